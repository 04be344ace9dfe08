#include "routes/payload/cdr_writer.h"

#include <algorithm>
#include <utility>

#include "routes/payload/cdr_cursor.h"

namespace qosbridge {

CdrWriter::CdrWriter(std::vector<std::byte>& bytes, bool is_xcdr2, bool is_little_endian,
                     WireType::Extensibility outermost)
    : bytes_(bytes), is_xcdr2_(is_xcdr2), is_little_endian_(is_little_endian), origin_(CdrCursor::header_size) {
  bytes_.assign(CdrCursor::header_size, std::byte{});
  bytes_[1] = encoding_id(is_xcdr2, outermost) | std::byte(is_little_endian ? 1 : 0);
}

void CdrWriter::align(size_t width) {
  const size_t alignment = std::min<size_t>(width, is_xcdr2_ ? 4 : 8);
  if (const size_t gap = (origin_ - bytes_.size()) & (alignment - 1); gap > 0) bytes_.resize(bytes_.size() + gap);
}

void CdrWriter::set(size_t at, size_t width, uint64_t value) {
  for (size_t i = 0; i < width; ++i)
    bytes_[at + (is_little_endian_ ? i : width - 1 - i)] = static_cast<std::byte>(value >> 8 * i);
}

void CdrWriter::put(size_t width, std::span<const std::byte> values) {
  if (values.empty()) return;
  align(width);
  bytes_.insert(bytes_.end(), values.begin(), values.end());
}

void CdrWriter::number(size_t width, uint64_t value) {
  align(width);
  bytes_.resize(bytes_.size() + width);
  set(bytes_.size() - width, width, value);
}

void CdrWriter::text(std::string_view first, std::string_view second) {
  number(4, first.size() + second.size() + 1);
  put(1, std::as_bytes(std::span(first)));
  put(1, std::as_bytes(std::span(second)));
  bytes_.emplace_back();
}

CdrWriter::Pending CdrWriter::begin_length() {
  number(4, 0);
  return {bytes_.size(), origin_};
}

void CdrWriter::end_length(const Pending& pending) { set(pending.start - 4, 4, bytes_.size() - pending.start); }

CdrWriter::Pending CdrWriter::begin_parameter(uint32_t id, bool must_be_understood) {
  constexpr uint32_t length_follows = 4U << 28U;
  if (is_xcdr2_) number(4, (must_be_understood ? 1U << 31U : 0) | length_follows | id);
  const Pending pending = begin_length();
  if (!is_xcdr2_) origin_ = pending.start;
  return pending;
}

void CdrWriter::end_parameter(const Pending& pending, uint32_t id, bool must_be_understood) {
  if (is_xcdr2_) return end_length(pending);
  origin_ = pending.origin;
  const size_t size = bytes_.size() - pending.start;
  const bool is_short = id < first_reserved_id && size <= 0xFFFF;
  set(pending.start - 4, 2,
      is_short ? id | (must_be_understood ? must_understand_bit : 0) : extended_id | must_understand_bit);
  set(pending.start - 2, 2, is_short ? size : 8);
  if (is_short) return;
  bytes_.insert(bytes_.begin() + static_cast<ptrdiff_t>(pending.start), 8, std::byte{});
  set(pending.start, 4, id | (must_be_understood ? must_understand_bit << 16U : 0));
  set(pending.start + 4, 4, size);
}

void CdrWriter::end_parameters() {
  if (is_xcdr2_) return;
  align(4);
  number(2, list_end_id);
  number(2, 0);
}

void CdrWriter::finish() {
  const size_t padding = (0 - bytes_.size()) % 4;
  bytes_.resize(bytes_.size() + padding);
  bytes_[3] = static_cast<std::byte>(padding);
}

}  // namespace qosbridge
