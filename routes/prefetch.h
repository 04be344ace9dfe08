// A sample moves from core to core, and waiting for its memory costs more than all that is done with it.
#pragma once

#include <algorithm>
#include <cstddef>

namespace qosbridge {

/// Asks for the start of a block that this thread is about to change. The processor finds the rest by itself.
inline void prefetch(const void* block, size_t size) {
  constexpr size_t line = 64;
  for (size_t offset = 0; offset < std::min(size + line - 1, 4 * line); offset += line) {
#ifdef __x86_64__
    // Without a flag for newer processors, the built-in asks only to read. Older ones ignore this instruction.
    asm volatile("prefetchw (%0)" : : "r"(static_cast<const char*>(block) + offset));
#else
    __builtin_prefetch(static_cast<const char*>(block) + offset, 1);
#endif
  }
}

}  // namespace qosbridge
