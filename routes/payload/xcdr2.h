// XCDR2 for the messages of XTypes itself, whose types the code knows. Payloads of users' types are for CdrCursor.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>

namespace qosbridge {

/// Reads bytes from the network, and throws BadValue where they end too soon. It leaves what it has read little-endian
/// and with zeros for padding, which is the form that a type's id is the hash of.
class Xcdr2Reader {
 public:
  using Read = std::function<void()>;

  /// Alignment counts from the start of `bytes`.
  explicit Xcdr2Reader(std::span<char> bytes, bool is_big_endian = false)
      : bytes_(bytes), end_(bytes.size()), is_big_endian_(is_big_endian) {}

  uint8_t u8() { return static_cast<uint8_t>(number(1)); }
  uint16_t u16() { return static_cast<uint16_t>(number(2)); }
  uint32_t u32() { return static_cast<uint32_t>(number(4)); }
  uint64_t number(size_t width);
  std::string_view bytes(size_t count);
  std::string text();

  /// An appendable value, of which `read` may leave the end. Gives its bytes, with their length.
  std::string_view delimited(const Read& read);
  /// A sequence of numbers.
  void numbers(const Read& read_one);
  /// A sequence of anything else.
  void list(const Read& read_one);
  void optional(const Read& read);
  /// A mutable structure. `read` is given each member's id, and may leave the member.
  void members(const std::function<void(uint32_t)>& read);

 private:
  void align(size_t width);
  void confined(uint64_t size, const Read& read);

  std::span<char> bytes_;
  size_t at_ = 0;
  size_t end_;
  bool is_big_endian_;
};

class Xcdr2Writer {
 public:
  using Write = std::function<void()>;

  void u8(uint8_t value) { bytes += static_cast<char>(value); }
  void u32(uint64_t value);
  void text(std::string_view value);
  /// Bytes that `Xcdr2Reader::delimited` has given.
  void aligned(std::string_view value);
  void delimited(const Write& write);
  void member(uint32_t id, const Write& write);

  template <class Items, class WriteOne>
  void list(const Items& items, WriteOne write_one) {
    delimited([&] {
      u32(items.size());
      for (const auto& item : items) write_one(item);
    });
  }

  std::string bytes{};
  bool is_big_endian = false;
};

}  // namespace qosbridge
