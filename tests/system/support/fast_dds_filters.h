// Fast DDS's content-filtered topics, on samples of filtered.idl.
#pragma once

#include <memory>
#include <random>

#include "tests/system/support/application.h"

namespace qosbridge::test {

class FastDdsFilters {
 public:
  virtual ~FastDdsFilters() = default;

  /// Its samples, serialized.
  [[nodiscard]] virtual Names payloads() const = 0;
  /// The places of those that a reader with this filter gets. Throws if Fast DDS refuses it.
  virtual Values passed_by(const std::string& filter) = 0;
};

/// Each number in the samples is from 0 to 3, a speed is half of that, and a name has up to three of a and b.
std::unique_ptr<FastDdsFilters> fast_dds_filters(std::mt19937& random, int samples);

}  // namespace qosbridge::test
