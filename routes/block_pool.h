// Memory for what lives as long as a sample. One thread allocates it and another frees it, which is malloc's worst
// case: they meet at its lock for every block. Here they exchange whole chains of blocks. Any thread may call it.
#pragma once

#include <cstddef>

namespace qosbridge {

void* allocate_block(size_t size);
/// `size` is the one that it was allocated with.
void free_block(void* block, size_t size);

}  // namespace qosbridge
