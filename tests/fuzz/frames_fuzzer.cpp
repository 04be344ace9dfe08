// Any stream gives the same frames however it is cut, each within the limits, and packing them changes none.
#include <cstdlib>

#include "router/link/frames.h"
#include "routes/payload/rtps.h"

namespace {

using namespace qosbridge;

std::string frames_in(std::string_view stream, size_t piece) {
  static link::Packer packer;
  link::FrameReader reader;
  std::string all;
  const auto take = [&](std::string_view frame) {
    if (frame.size() > link::largest_frame) std::abort();
    link::features_in(frame);
    link::sender_of(frame);
    std::vector<uint8_t> copy(frame.begin(), frame.end());
    for (WriterSubmessages part(copy); part.next();) {
      if (part.fragment().sequence != 0 && !part.has_data()) std::abort();
    }
    all += frame;
    return true;
  };
  while (!stream.empty() && !reader.feed(stream.substr(0, piece), &packer, take))
    stream.remove_prefix(std::min(piece, stream.size()));
  return all;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static link::Packer packer;
  if (size == 0) return 0;
  const std::string_view stream(reinterpret_cast<const char*>(data) + 1, size - 1);
  const std::string frames = frames_in(stream, size);
  if (frames != frames_in(stream, data[0] + 1U)) std::abort();
  std::string packed = frames;
  packer.pack(packed);
  if (frames != frames_in(packed, data[0] + 1U)) std::abort();
  return 0;
}
