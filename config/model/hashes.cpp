#include "config/model/hashes.h"

#include <md5.h>

namespace qosbridge {

Md5 md5_of(std::span<const uint8_t> bytes) {
  Md5 digest{};
  MD5_CTX context;
  MD5Init(&context);
  MD5Update(&context, bytes.data(), bytes.size());
  MD5Final(digest.data(), &context);
  return digest;
}

Md5 md5_of(std::string_view bytes) { return md5_of({reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()}); }

uint32_t name_hash(std::string_view name) {
  const Md5 digest = md5_of(name);
  return uint32_t{digest[0]} | uint32_t{digest[1]} << 8U | uint32_t{digest[2]} << 16U | uint32_t{digest[3]} << 24U;
}

}  // namespace qosbridge
