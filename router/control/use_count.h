// How many things depend on an object. Each holds a token, so none can forget to say that it has gone.
#pragma once

#include <cstddef>
#include <memory>

namespace qosbridge {

class UseCount {
  struct Release {
    void operator()(size_t* count) const { --*count; }
  };

 public:
  /// The count must outlive it.
  using Token = std::unique_ptr<size_t, Release>;

  UseCount() = default;
  UseCount(const UseCount&) = delete;
  UseCount& operator=(const UseCount&) = delete;
  ~UseCount() = default;

  [[nodiscard]] Token take() { return Token(&++count_); }
  [[nodiscard]] bool is_used() const { return count_ > 0; }

 private:
  size_t count_ = 0;
};

}  // namespace qosbridge
