// Values by rising sequence number, side by side in memory. A tree costs an allocation and several cache misses for
// each sample. Erasing leaves a hole, so pointers stay valid until `push_back` or `tidy`.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

namespace qosbridge {

template <class T>
class SequenceMap {
 public:
  struct Slot {
    uint64_t sequence = 0;
    std::optional<T> value;
  };

  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] size_t capacity() const { return slots_.capacity(); }

  Slot* push_back(uint64_t sequence, T value) {
    ++size_;
    Slot* slot = &slots_.emplace_back(Slot{sequence, std::move(value)});
    end_ = slots_.size();
    return slot;
  }

  void erase(Slot* slot) {
    slot->value.reset();
    if (--size_ == 0) begin_ = end_ = slots_.size();
    while (begin_ < end_ && !slots_[begin_].value) ++begin_;
    while (begin_ < end_ && !slots_[end_ - 1].value) --end_;
  }

  /// Closes the holes once they outnumber the values, and gives back what a burst has left. A stream that is emptied
  /// by each acknowledgement keeps a moderate room, for as long as it goes on using it.
  void tidy() {
    if (slots_.size() <= 2 * size_) return;
    constexpr size_t moderate = 8192;
    const size_t in_use = slots_.capacity() <= moderate ? slots_.size() : size_;
    std::erase_if(slots_, [](const Slot& slot) { return !slot.value; });
    if (slots_.capacity() > 16 * in_use + 16) slots_.shrink_to_fit();
    begin_ = 0;
    end_ = size_;
  }

  // Each gives null where there is none.

  [[nodiscard]] Slot* first() const { return size_ == 0 ? nullptr : at(begin_); }
  [[nodiscard]] Slot* last() const { return size_ == 0 ? nullptr : at(end_ - 1); }
  [[nodiscard]] Slot* after(uint64_t sequence) const { return next_from(place_after(sequence)); }
  /// `slot` may have been erased.
  [[nodiscard]] Slot* after(const Slot* slot) const { return next_from(place_of(slot) + 1); }
  /// The one that lies `count` places on.
  [[nodiscard]] Slot* ahead(const Slot* slot, size_t count) const {
    const size_t place = place_of(slot) + count;
    return place < end_ && slots_[place].value ? at(place) : nullptr;
  }
  [[nodiscard]] Slot* before(const Slot* slot) const {
    for (size_t place = place_of(slot); place > begin_;) {
      if (slots_[--place].value) return at(place);
    }
    return nullptr;
  }
  [[nodiscard]] Slot* find(uint64_t sequence) const {
    const size_t place = place_after(sequence);
    return place > begin_ && slots_[place - 1].sequence == sequence && slots_[place - 1].value ? at(place - 1)
                                                                                               : nullptr;
  }

 private:
  [[nodiscard]] Slot* at(size_t place) const { return const_cast<Slot*>(&slots_[place]); }
  [[nodiscard]] size_t place_of(const Slot* slot) const { return static_cast<size_t>(slot - slots_.data()); }

  [[nodiscard]] Slot* next_from(size_t place) const {
    for (place = std::max(place, begin_); place < end_; ++place) {
      if (slots_[place].value) return at(place);
    }
    return nullptr;
  }

  [[nodiscard]] size_t place_after(uint64_t sequence) const {
    if (size_ == 0 || sequence >= slots_[end_ - 1].sequence) return end_;
    // Right at once where no number is missing from there on.
    const uint64_t later = slots_[end_ - 1].sequence - sequence;
    if (later <= end_ - begin_ && slots_[end_ - later].sequence == sequence + 1) return end_ - later;
    return place_of(std::ranges::upper_bound(at(begin_), at(end_ - 1), sequence, {}, &Slot::sequence));
  }

  std::vector<Slot> slots_;
  /// All values lie between these two.
  size_t begin_ = 0;
  size_t end_ = 0;
  size_t size_ = 0;
};

}  // namespace qosbridge
