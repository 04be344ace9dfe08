// A source writer, through what Cyclone's protocol engine knows of it. All its flows share one.
#pragma once

#include <mutex>

#include "routes/flow/source.h"

struct ddsi_domaingv;

namespace qosbridge::cyclone {

class RemoteWriter final : public Source {
 public:
  RemoteWriter(ddsi_domaingv* domain, const Guid& guid) : domain_(domain), guid_(guid) {}

  /// It is held back while any of its flows asks for that.
  void hold_back(bool held) override;
  [[nodiscard]] uint64_t newest_sequence() const override;
  [[nodiscard]] Duration since_assertion() const override;

  [[nodiscard]] bool has_lost_liveliness() const override;

 private:
  /// Gives `absent` if the writer has left.
  template <class Result, class Use>
  Result with_proxy(Result absent, Use use) const;

  ddsi_domaingv* domain_;
  Guid guid_;
  std::mutex mutex_;
  int holders_ = 0;
};

/// How long ago anything came from it. Infinite if it is not known.
Duration silence_of_participant(ddsi_domaingv* domain, const Guid& participant);

}  // namespace qosbridge::cyclone
