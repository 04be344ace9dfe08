#include "metrics/gzip.h"

#include <zlib.h>

#include <array>
#include <memory>

namespace qosbridge {
namespace {

class Compressor {
 public:
  explicit Compressor(TextSource plain) : plain_(std::move(plain)) {
    constexpr int window_with_gzip_header = 15 + 16;
    constexpr int memory_level = 7;
    if (deflateInit2(&stream_, Z_BEST_SPEED, Z_DEFLATED, window_with_gzip_header, memory_level, Z_DEFAULT_STRATEGY) !=
        Z_OK)
      throw std::bad_alloc();
  }
  Compressor(const Compressor&) = delete;
  Compressor& operator=(const Compressor&) = delete;
  ~Compressor() { deflateEnd(&stream_); }

  std::string next() {
    std::string packed;
    while (packed.empty() && !has_ended_) {
      std::string piece = plain_();
      has_ended_ = piece.empty();
      stream_.next_in = reinterpret_cast<Bytef*>(piece.data());
      stream_.avail_in = static_cast<uInt>(piece.size());
      std::array<char, 16 << 10U> part{};
      do {
        stream_.next_out = reinterpret_cast<Bytef*>(part.data());
        stream_.avail_out = static_cast<uInt>(part.size());
        deflate(&stream_, has_ended_ ? Z_FINISH : Z_NO_FLUSH);
        packed.append(part.data(), part.size() - stream_.avail_out);
      } while (stream_.avail_out == 0);
    }
    return packed;
  }

 private:
  TextSource plain_;
  z_stream stream_{};
  bool has_ended_ = false;
};

}  // namespace

TextSource gzipped(TextSource plain) {
  return [compressor = std::make_shared<Compressor>(std::move(plain))] { return compressor->next(); };
}

}  // namespace qosbridge
