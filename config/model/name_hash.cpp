#include "config/model/name_hash.h"

#include <md5.h>

#include <array>

namespace qosbridge {

uint32_t name_hash(std::string_view name) {
  std::array<uint8_t, MD5_DIGEST_LENGTH> digest{};
  MD5_CTX context;
  MD5Init(&context);
  MD5Update(&context, reinterpret_cast<const uint8_t*>(name.data()), name.size());
  MD5Final(digest.data(), &context);
  return uint32_t{digest[0]} | uint32_t{digest[1]} << 8U | uint32_t{digest[2]} << 16U | uint32_t{digest[3]} << 24U;
}

}  // namespace qosbridge
