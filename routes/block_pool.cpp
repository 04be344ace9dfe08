#include "routes/block_pool.h"

#include <array>
#include <mutex>
#include <utility>
#include <vector>

#include "routes/prefetch.h"

namespace qosbridge {
namespace {

#ifdef __SANITIZE_ADDRESS__
/// A block that is used again would hide a use after free.
constexpr size_t largest_block = 0;
#else
constexpr size_t largest_block = 2040;
#endif
/// Together these bound what lies unused: the depot, and for each thread one chain of each size.
constexpr size_t chain_bytes = size_t{16} << 10U;
constexpr size_t most_chains = 256;

// The sizes are glibc's own, so rounding up wastes nothing.
constexpr size_t class_of(size_t size) { return (size + 7) / 16; }
constexpr size_t size_of(size_t size_class) { return size_class * 16 + 8; }
constexpr size_t classes = class_of(largest_block) + 1;

struct Block {
  Block* next;
};

struct Chain {
  Block* first = nullptr;
  size_t bytes = 0;

  void free() {
    while (first != nullptr) ::operator delete(std::exchange(first, first->next));
  }
};

class Depot {
 public:
  Chain take(size_t size_class) {
    const std::lock_guard lock(mutex_);
    auto& chains = chains_.at(size_class);
    if (chains.empty()) return {};
    const Chain chain = chains.back();
    chains.pop_back();
    --count_;
    return chain;
  }

  void give(size_t size_class, Chain chain) {
    std::unique_lock lock(mutex_);
    chains_.at(size_class).push_back(chain);
    if (++count_ <= most_chains) return;
    // Each size gives way in turn, so that one that is no longer used cannot keep the room.
    while (chains_.at(victim_ = (victim_ + 1) % classes).empty()) {
    }
    const size_t victim = victim_;
    lock.unlock();
    take(victim).free();
  }

 private:
  std::mutex mutex_;
  std::array<std::vector<Chain>, classes> chains_;
  size_t count_ = 0;
  size_t victim_ = 0;
};

Depot& depot() {
  // Never destroyed: Cyclone's threads may free samples while the process exits.
  static auto* const instance = new Depot;
  return *instance;
}

struct Cache {
  ~Cache() {
    for (auto& chain : chains) chain.free();
  }

  std::array<Chain, classes> chains;
};

thread_local Cache cache;

}  // namespace

void* allocate_block(size_t size) {
  if (size > largest_block) return ::operator new(size);
  const size_t size_class = class_of(size);
  Chain& chain = cache.chains[size_class];
  if (chain.first == nullptr) chain = depot().take(size_class);
  if (chain.first == nullptr) return ::operator new(size_of(size_class));
  chain.bytes -= size_of(size_class);
  Block* block = std::exchange(chain.first, chain.first->next);
  if (chain.first != nullptr) prefetch(chain.first, size);
  return block;
}

void free_block(void* block, size_t size) {
  if (size > largest_block) return ::operator delete(block);
  const size_t size_class = class_of(size);
  Chain& chain = cache.chains[size_class];
  if (chain.bytes >= chain_bytes) depot().give(size_class, std::exchange(chain, {}));
  chain = {new (block) Block{chain.first}, chain.bytes + size_of(size_class)};
}

}  // namespace qosbridge
