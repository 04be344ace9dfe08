#include "routes/payload/rtps.h"

#include <algorithm>

namespace qosbridge {
namespace {

constexpr size_t message_header = 20;
constexpr size_t prefix_offset = 8;

enum SubmessageId : uint8_t {
  pad = 0x01,
  heartbeat = 0x07,
  gap = 0x08,
  info_timestamp = 0x09,
  info_source = 0x0C,
  info_destination = 0x0E,
  heartbeat_fragment = 0x13,
  data = 0x15,
  data_fragment = 0x16,
  first_secure = 0x30,
  last_secure = 0x34
};

constexpr std::array<uint16_t, 2> related_identity_ids{0x0083, 0x800F};
constexpr uint16_t sentinel_id = 1;
constexpr uint16_t identity_size = 24;

uint32_t number_in(std::span<const uint8_t> bytes, bool is_little_endian) {
  uint32_t value = 0;
  for (size_t i = 0; i < bytes.size(); ++i) value = value << 8U | bytes[is_little_endian ? bytes.size() - 1 - i : i];
  return value;
}

}  // namespace

WriterSubmessages::WriterSubmessages(std::span<uint8_t> message) : message_(message), end_(message_header) {
  if (message.size() < message_header || std::memcmp(message.data(), "RTPS", 4) != 0) end_ = message.size();
}

uint32_t WriterSubmessages::number_at(size_t offset, size_t width) const {
  return number_in(current_.subspan(offset, width), current_[1] % 2 == 1);
}

size_t WriterSubmessages::writer_offset() const {
  const uint8_t id = current_[0];
  if (id == data || id == data_fragment) return 12;
  return id == heartbeat || id == gap || id == heartbeat_fragment ? 8 : 0;
}

bool WriterSubmessages::next() {
  while (end_ + 4 <= message_.size()) {
    current_ = message_.subspan(end_);
    const uint8_t id = current_[0];
    const size_t length = number_at(2, 2);
    if (4 + length > current_.size() || id == info_source || (id >= first_secure && id <= last_secure)) return false;
    // A length of 0 means the rest of the message, but for the two that can be empty.
    if (length > 0 || id == pad || id == info_timestamp) current_ = current_.first(4 + length);
    end_ += current_.size();
    if (id == info_destination) destination_ = current_;
    if (id == info_timestamp) timestamp_ = current_;
    // The two highest bits of an entity's kind mark those that are built in, or a vendor's own.
    const size_t at = writer_offset();
    if (at != 0 && at + 4 <= current_.size() && current_[at + 3] < 0x40) return true;
    if (id == data) note_announcement();
  }
  return false;
}

void WriterSubmessages::note_announcement() {
  constexpr size_t data_header = 24;
  constexpr std::array<uint8_t, 4> publications_writer{0, 0, 3, 0xC2};
  const bool has_payload = (current_[1] & 4U) != 0;
  if (current_.size() < data_header || !has_payload ||
      !std::ranges::equal(current_.subspan(12, 4), publications_writer))
    return;
  // The parameter with the endpoint's GUID, which begins as its sender's does.
  std::array<uint8_t, 16> start{0x5A, 0, 16, 0};
  if (current_[1] % 2 == 0) start = {0, 0x5A, 0, 16};
  std::ranges::copy(message_.subspan(prefix_offset, 12), start.begin() + 4);
  const auto found = std::search(current_.begin(), current_.end(), start.begin(), start.end());
  if (current_.end() - found < 20) return;
  Announcement& noted = announcements_.emplace_back(Announcement{{}, number_at(20, 4)});
  std::copy(found + 4, found + 20, noted.writer.bytes.begin());
}

Guid WriterSubmessages::writer() const {
  Guid guid;
  const auto entity = std::ranges::copy(message_.subspan(prefix_offset, 12), guid.bytes.begin()).out;
  std::ranges::copy(current_.subspan(writer_offset(), 4), entity);
  return guid;
}

uint64_t WriterSubmessages::first_available() const {
  constexpr size_t heartbeat_size = 32;
  if (current_[0] != heartbeat || current_.size() < heartbeat_size) return 0;
  const auto sequence_at = [&](size_t at) { return uint64_t{number_at(at, 4)} << 32U | number_at(at + 4, 4); };
  const uint64_t first = sequence_at(12);
  return first <= sequence_at(20) + 1 && static_cast<int64_t>(first) > 0 ? first : 0;
}

bool WriterSubmessages::has_data() const { return current_[0] == data || current_[0] == data_fragment; }

WriterSubmessages::Fragment WriterSubmessages::fragment() const {
  constexpr size_t fragment_header = 28;
  if (current_[0] != data_fragment || current_.size() < fragment_header) return {};
  return {uint64_t{number_at(16, 4)} << 32U | number_at(20, 4), number_at(24, 4)};
}

std::string WriterSubmessages::take_out() {
  std::string alone;
  for (const auto part : {message_.first(message_header), destination_, timestamp_, current_})
    alone.append(part.begin(), part.end());
  current_[0] = pad;
  if (end_ == message_.size()) message_ = message_.first(end_ -= current_.size());
  return alone;
}

std::optional<RelatedIdentity> related_identity_in(std::span<const uint8_t> inline_qos, bool is_little_endian) {
  while (inline_qos.size() >= 4) {
    const uint32_t id = number_in(inline_qos.first(2), is_little_endian);
    const size_t length = number_in(inline_qos.subspan(2, 2), is_little_endian);
    if (id == sentinel_id || 4 + length > inline_qos.size()) break;
    const auto value = inline_qos.subspan(4, length);
    if (std::ranges::count(related_identity_ids, id) > 0 && length >= identity_size) {
      RelatedIdentity identity;
      std::ranges::copy(value.first(16), identity.guid.bytes.begin());
      identity.sequence = uint64_t{number_in(value.subspan(16, 4), is_little_endian)} << 32U |
                          number_in(value.subspan(20, 4), is_little_endian);
      return identity;
    }
    inline_qos = inline_qos.subspan(4 + length);
  }
  return std::nullopt;
}

std::array<uint8_t, 60> related_identity_parameters(const RelatedIdentity& identity, bool is_little_endian) {
  std::array<uint8_t, 60> bytes{};
  auto* out = bytes.begin();
  const auto put = [&](uint64_t value, size_t width) {
    for (size_t i = 0; i < width; ++i)
      *out++ = static_cast<uint8_t>(value >> 8 * (is_little_endian ? i : width - 1 - i));
  };
  for (const uint16_t id : related_identity_ids) {
    put(id, 2);
    put(identity_size, 2);
    out = std::ranges::copy(identity.guid.bytes, out).out;
    put(identity.sequence >> 32U, 4);
    put(identity.sequence, 4);
  }
  put(sentinel_id, 2);
  return bytes;
}

}  // namespace qosbridge
