#pragma once

#include <string>

namespace qosbridge::test {

/// A frame of a link from the participant with this number in each byte. It is padding, and may claim another size.
inline std::string frame(char sender, size_t size, size_t claimed = 0) {
  std::string bytes = std::string("RTPS\2\1\0\0", 8) + std::string(12, sender) + std::string("\x81\1\4\0", 4);
  for (size_t i = 0; i < 4; ++i) bytes += static_cast<char>((claimed != 0 ? claimed : size) >> (8 * i));
  bytes += {1, 1, static_cast<char>(size - 32), static_cast<char>((size - 32) >> 8U)};
  bytes.resize(size);
  return bytes;
}

}  // namespace qosbridge::test
