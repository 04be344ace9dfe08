#include "router/link/frames.h"

#include <zstd.h>

#include <algorithm>
#include <cstring>

namespace qosbridge::link {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view plain_magic = "RTPS";
constexpr std::string_view packed_magic = "QBZ1";
constexpr size_t plain_header = 28;
constexpr size_t packed_header = 8;
/// A packed frame is padded up to this ratio, so that a few bytes cannot buy much of the receiver's time.
constexpr size_t best_ratio = 64;
/// All of a greeting but its last three bytes.
constexpr std::string_view greeting_start =
    "RTPS\2\1\0\0"
    "\0\0\0\0\0\0\0\0\0\0\0\0"
    "\x81\1\4\0\x2c\0\0\0"
    "\1\1\x0c\0qosbridge"sv;

size_t number_at(std::string_view bytes, size_t offset, bool is_little_endian) {
  size_t value = 0;
  for (size_t i = 0; i < 4; ++i)
    value = value << 8U | static_cast<uint8_t>(bytes[offset + (is_little_endian ? 3 - i : i)]);
  return value;
}

/// The size of the frame that `bytes` starts with or, until that shows, of the header that will show it.
struct Extent {
  size_t size = packed_header;
  std::optional<LinkRefusal> refusal{};
};

Extent extent_of(std::string_view bytes, bool takes_packed) {
  const std::string_view magic = bytes.substr(0, plain_magic.size());
  const bool is_packed = takes_packed && packed_magic.starts_with(magic);
  if (!is_packed && !plain_magic.starts_with(magic)) return {0, LinkRefusal::framing};
  const size_t header = is_packed ? packed_header : plain_header;
  if (bytes.size() < header) return {header};
  if (!is_packed && bytes[20] != '\x81') return {0, LinkRefusal::framing};
  const size_t size = is_packed ? number_at(bytes, 4, true) : number_at(bytes, 24, bytes[21] % 2 != 0);
  if (size > (is_packed ? largest_unpacked : largest_frame)) return {0, LinkRefusal::too_large};
  return size < header ? Extent{0, LinkRefusal::framing} : Extent{size};
}

}  // namespace

std::string greeting(Features features) {
  return std::string(greeting_start) + (features.takes_zstd ? '\1' : '\0') + '\0' + '\0';
}

std::optional<Features> features_in(std::string_view frame) {
  if (frame.size() <= greeting_start.size() || !frame.starts_with(greeting_start)) return std::nullopt;
  return Features{frame[greeting_start.size()] % 2 != 0};
}

Prefix sender_of(std::string_view frame) {
  Prefix prefix;
  std::memcpy(prefix.data(), frame.data() + 8, prefix.size());
  return prefix;
}

void Packer::pack(std::string& frames) {
  if (frames.size() <= packed_header + 1 || frames.size() > largest_unpacked) return;
  if (!packing_) packing_.reset(ZSTD_createCCtx(), ZSTD_freeCCtx);
  packed_.resize(frames.size() - 1);
  const size_t size = ZSTD_compressCCtx(packing_.get(), &packed_[packed_header], packed_.size() - packed_header,
                                        frames.data(), frames.size(), 1);
  if (ZSTD_isError(size) != 0) return;
  packed_.resize(packed_header + size);
  packed_.resize(std::max(packed_.size(), frames.size() / best_ratio + 1));
  packed_.replace(0, packed_magic.size(), packed_magic);
  for (size_t i = 0; i < 4; ++i) packed_[4 + i] = static_cast<char>(packed_.size() >> (8 * i));
  frames = packed_;
}

std::string_view Packer::unpack(std::string_view frame) {
  if (!unpacking_) unpacking_.reset(ZSTD_createDCtx(), ZSTD_freeDCtx);
  unpacked_.resize(largest_unpacked);
  const size_t room = std::min(largest_unpacked, frame.size() * best_ratio);
  frame.remove_prefix(packed_header);
  const size_t used = ZSTD_findFrameCompressedSize(frame.data(), frame.size());
  if (ZSTD_isError(used) != 0) return {};
  const size_t size = ZSTD_decompressDCtx(unpacking_.get(), unpacked_.data(), room, frame.data(), used);
  return ZSTD_isError(size) != 0 ? std::string_view() : std::string_view(unpacked_.data(), size);
}

std::optional<LinkRefusal> FrameReader::feed(std::string_view bytes, Packer* packer, const OnFrame& on_frame) {
  while (!bytes.empty()) {
    // A frame that has come whole is not copied.
    Extent extent = extent_of(partial_.empty() ? bytes : partial_, packer != nullptr);
    if (extent.refusal) return extent.refusal;
    std::string_view frame = bytes.substr(0, extent.size - partial_.size());
    bytes.remove_prefix(frame.size());
    if (!partial_.empty() || frame.size() < extent.size) {
      frame = partial_.append(frame);
      extent = extent_of(frame, packer != nullptr);
    }
    if (extent.refusal) return extent.refusal;
    if (frame.size() < extent.size) continue;
    std::string_view plain = frame.starts_with(packed_magic) ? packer->unpack(frame) : frame;
    if (plain.empty()) return LinkRefusal::too_large;
    for (; !plain.empty(); plain.remove_prefix(extent.size)) {
      extent = extent_of(plain, false);
      if (extent.refusal || extent.size > plain.size()) return extent.refusal.value_or(LinkRefusal::framing);
      if (!on_frame(plain.substr(0, extent.size))) return std::nullopt;
    }
    partial_.clear();
  }
  return std::nullopt;
}

}  // namespace qosbridge::link
