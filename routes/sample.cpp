#include "routes/sample.h"

#include <cstring>
#include <new>

namespace qosbridge {

SampleRef SampleRef::allocate(size_t payload_size) {
  constexpr size_t padding = 4;
  SampleRef reference;
  reference.sample_ = new (::operator new(sizeof(Sample) + payload_size + padding)) Sample;
  reference.sample_->size_ = static_cast<uint32_t>(payload_size);
  std::memset(reference.sample_->payload().data() + payload_size, 0, padding);
  return reference;
}

void SampleRef::release() {
  if (sample_->references_.fetch_sub(1, std::memory_order_acq_rel) != 1) return;
  sample_->~Sample();
  ::operator delete(sample_);
}

}  // namespace qosbridge
