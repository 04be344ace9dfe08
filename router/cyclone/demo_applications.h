// The demo's two ordinary, typed DDS applications. They meet the router only over the network.
#pragma once

#include <memory>
#include <vector>

#include "config/model/config.h"
#include "routes/wake.h"

namespace qosbridge::cyclone {

struct DemoReading {
  int number = 0;
  double celsius = 0;
};

class DemoApplication;

/// Best effort and volatile. `wake` is called when it is matched. Throws DdsError.
class DemoSensor {
 public:
  DemoSensor(const DomainConfig& domain, Wake wake);
  [[nodiscard]] bool is_matched() const;
  void write(const DemoReading& reading);

 private:
  std::shared_ptr<DemoApplication> application_;
};

/// Reliable and transient-local. `wake` is called when there is data. Throws DdsError.
class DemoDisplay {
 public:
  DemoDisplay(const DomainConfig& domain, Wake wake);
  std::vector<DemoReading> take();

 private:
  std::shared_ptr<DemoApplication> application_;
};

}  // namespace qosbridge::cyclone
