// Writes a payload in XCDR1 or XCDR2, in either byte order.
#pragma once

#include <span>
#include <vector>

#include "config/model/key_layout.h"

namespace qosbridge {

class CdrWriter {
 public:
  /// Where a length is to go, once what it counts has been written.
  struct Pending {
    size_t start = 0;
    size_t origin = 0;
  };

  /// It starts `bytes` anew, with the header for an outermost type of this extensibility.
  CdrWriter(std::vector<std::byte>& bytes, bool is_xcdr2, bool is_little_endian, WireType::Extensibility outermost);

  [[nodiscard]] bool is_xcdr2() const { return is_xcdr2_; }
  [[nodiscard]] size_t size() const { return bytes_.size(); }
  /// See CdrCursor::phase.
  [[nodiscard]] size_t phase() const { return (bytes_.size() - origin_) % (is_xcdr2_ ? 4 : 8); }

  /// Numbers of `width` bytes each, which are in its byte order already.
  void put(size_t width, std::span<const std::byte> values);
  void number(size_t width, uint64_t value);
  void text(std::string_view first, std::string_view second = {});

  Pending begin_length();
  void end_length(const Pending& pending);
  /// A member of a mutable type, or an optional one in XCDR1.
  Pending begin_parameter(uint32_t id, bool must_be_understood);
  void end_parameter(const Pending& pending, uint32_t id, bool must_be_understood);
  /// For a mutable type.
  void end_parameters();

  /// Pads it to a multiple of four bytes, and says so in the header.
  void finish();

 private:
  void align(size_t width);
  void set(size_t at, size_t width, uint64_t value);

  std::vector<std::byte>& bytes_;
  const bool is_xcdr2_;
  const bool is_little_endian_;
  /// Alignment counts from here.
  size_t origin_;
};

}  // namespace qosbridge
