#include "routes/sample.h"

#include <algorithm>
#include <cstring>
#include <new>

#include "routes/block_pool.h"

namespace qosbridge {
namespace {

constexpr size_t padding = 4;

}  // namespace

SampleRef SampleRef::allocate(size_t payload_size) {
  SampleRef reference;
  reference.sample_ = new (allocate_block(sizeof(Sample) + payload_size + padding)) Sample;
  reference.sample_->size_ = static_cast<uint32_t>(payload_size);
  std::memset(reference.sample_->payload().data() + payload_size, 0, padding);
  return reference;
}

SampleRef SampleRef::with_payload(std::string_view bytes) {
  SampleRef sample = allocate(bytes.size());
  std::ranges::copy(std::as_bytes(std::span(bytes)), sample->payload().begin());
  return sample;
}

void SampleRef::release() {
  // The last owner needs no atomic change, which would keep the processor from fetching the next samples meanwhile.
  auto& references = sample_->references_;
  if (references.load(std::memory_order_acquire) != 1 && references.fetch_sub(1, std::memory_order_acq_rel) != 1)
    return;
  const size_t size = sizeof(Sample) + sample_->size() + padding;
  sample_->~Sample();
  free_block(sample_, size);
}

}  // namespace qosbridge
