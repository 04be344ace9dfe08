#include "routes/payload/xcdr2.h"

#include <algorithm>
#include <array>
#include <utility>

#include "config/model/diagnostics.h"

namespace qosbridge {

std::string_view Xcdr2Reader::bytes(size_t count) {
  if (count > end_ - at_) throw BadValue("it ends too soon");
  return {bytes_.data() + std::exchange(at_, at_ + count), count};
}

void Xcdr2Reader::align(size_t width) {
  const size_t padding = bytes((width - at_ % width) % width).size();
  std::ranges::fill(bytes_.subspan(at_ - padding, padding), 0);
}

uint64_t Xcdr2Reader::number(size_t width) {
  align(std::min<size_t>(width, 4));
  const std::string_view digits = bytes(width);
  if (is_big_endian_) std::ranges::reverse(bytes_.subspan(at_ - width, width));
  uint64_t value = 0;
  for (size_t i = width; i > 0; --i) value = value << 8U | static_cast<uint8_t>(digits[i - 1]);
  return value;
}

std::string Xcdr2Reader::text() {
  const std::string_view letters = bytes(u32());
  return std::string(letters.substr(0, letters.find('\0')));
}

void Xcdr2Reader::confined(uint64_t size, const Read& read) {
  if (size > end_ - at_) throw BadValue("a part of it is longer than the whole");
  const size_t outer_end = std::exchange(end_, at_ + size);
  read();
  at_ = std::exchange(end_, outer_end);
}

std::string_view Xcdr2Reader::delimited(const Read& read) {
  const uint32_t size = u32();
  const size_t start = at_ - sizeof size;
  confined(size, read);
  return {bytes_.data() + start, at_ - start};
}

void Xcdr2Reader::numbers(const Read& read_one) {
  // Every element takes a byte at least, so a false count soon runs into the end.
  for (uint32_t left = u32(); left > 0; --left) read_one();
}

void Xcdr2Reader::list(const Read& read_one) {
  delimited([&] { numbers(read_one); });
}

void Xcdr2Reader::optional(const Read& read) {
  if (u8() != 0) read();
}

void Xcdr2Reader::members(const std::function<void(uint32_t)>& read) {
  delimited([&] {
    while (end_ - at_ >= 4) {
      const uint32_t header = u32();
      const uint32_t length_code = header >> 28U & 7U;
      uint64_t size = length_code < 4 ? uint64_t{1} << length_code : u32();
      // With the highest codes, the length is also the start of the value, and counts bytes, words or double words.
      if (length_code > 4) {
        size = 4 + size * std::array<uint64_t, 3>{1, 4, 8}.at(length_code - 5);
        at_ -= 4;
        if (is_big_endian_) std::ranges::reverse(bytes_.subspan(at_, 4));
      }
      confined(size, [&] { read(header & 0x0FFF'FFFFU); });
    }
  });
}

void Xcdr2Writer::aligned(std::string_view value) {
  bytes.resize((bytes.size() + 3) / 4 * 4);
  bytes += value;
}

void Xcdr2Writer::u32(uint64_t value) {
  aligned("");
  for (const unsigned shift : {0U, 8U, 16U, 24U})
    u8(static_cast<uint8_t>(value >> (is_big_endian ? 24 - shift : shift)));
}

void Xcdr2Writer::text(std::string_view value) {
  u32(value.size() + 1);
  bytes += value;
  u8(0);
}

void Xcdr2Writer::delimited(const Write& write) {
  u32(0);
  const size_t start = bytes.size();
  write();
  Xcdr2Writer size{"", is_big_endian};
  size.u32(bytes.size() - start);
  bytes.replace(start - 4, 4, size.bytes);
}

void Xcdr2Writer::member(uint32_t id, const Write& write) {
  constexpr uint32_t length_follows = 4U << 28U;
  u32(length_follows | id);
  delimited(write);
}

}  // namespace qosbridge
