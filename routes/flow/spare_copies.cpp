#include "routes/flow/spare_copies.h"

namespace qosbridge {

using namespace std::chrono_literals;

bool SpareCopies::add(SampleRef sample) {
  if (closed_ || sample->sequence <= newest_) return false;
  newest_ = sample->sequence;
  bytes_ += sample->cost();
  samples_.push_back(std::move(sample));
  while (bytes_ > max_bytes_ && samples_.size() > 1) pop();
  return true;
}

std::list<SampleRef> SpareCopies::overtaken_by(const Sample& own) {
  std::list<SampleRef> earlier;
  while (!samples_.empty() && samples_.front()->sequence <= own.sequence) {
    SampleRef spare = pop();
    if (spare->sequence < own.sequence) earlier.push_back(std::move(spare));
  }
  closed_ = samples_.empty();
  return earlier;
}

std::list<SampleRef> SpareCopies::take_all() {
  bytes_ = 0;
  return std::exchange(samples_, {});
}

TimePoint SpareCopies::due() const {
  // Long enough for a reliable reader to have its first losses repaired.
  constexpr Duration patience = 300ms;
  return durable_ || samples_.empty() ? never : samples_.front()->arrival + patience;
}

SampleRef SpareCopies::pop() {
  SampleRef sample = std::move(samples_.front());
  samples_.pop_front();
  bytes_ -= sample->cost();
  return sample;
}

}  // namespace qosbridge
