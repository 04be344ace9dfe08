// The bytes on a link.
//
// A plain frame is Cyclone DDS's: an RTPS header, a submessage 0x81 with the length of the whole frame, and the rest of
// the RTPS message. Two more kinds pass only between routers that know them:
//
// - A greeting is a plain frame from the participant 0 with one PAD submessage, which any other receiver ignores. It
//   holds "qosbridge" and a byte of features, and is repeated on an idle connection.
// - A packed frame is "QBZ1", its own length in four little-endian bytes, plain frames as one zstd frame, and padding.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "routes/link_status.h"

struct ZSTD_CCtx_s;
struct ZSTD_DCtx_s;

namespace qosbridge::link {

/// The GUID prefix of an RTPS participant.
using Prefix = std::array<uint8_t, 12>;

/// What Cyclone's receive buffer holds.
inline constexpr size_t largest_frame = size_t{64} << 10U;
inline constexpr size_t largest_unpacked = 2 * largest_frame;

struct Features {
  bool takes_zstd = false;
};

std::string greeting(Features features);
// Each takes a plain frame.
std::optional<Features> features_in(std::string_view frame);
Prefix sender_of(std::string_view frame);

/// One for each thread. It takes no memory until it is used.
class Packer {
 public:
  /// Replaces plain frames with a packed one, if that is smaller.
  void pack(std::string& frames);
  /// Empty if it is damaged or too large. Valid until the next call.
  std::string_view unpack(std::string_view frame);

 private:
  std::shared_ptr<ZSTD_CCtx_s> packing_;
  std::shared_ptr<ZSTD_DCtx_s> unpacking_;
  std::string packed_;
  std::string unpacked_;
};

/// Cuts a stream from anyone into plain frames. It holds at most one frame.
class FrameReader {
 public:
  /// Says whether to go on.
  using OnFrame = std::function<bool(std::string_view frame)>;

  /// Without `packer`, packed frames are refused. After a refusal the stream is of no more use.
  std::optional<LinkRefusal> feed(std::string_view bytes, Packer* packer, const OnFrame& on_frame);

 private:
  std::string partial_;
};

}  // namespace qosbridge::link
