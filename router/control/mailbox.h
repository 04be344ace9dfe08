// Messages from any thread to the control thread.
#pragma once

#include <mutex>
#include <utility>
#include <vector>

#include "routes/wake.h"

namespace qosbridge {

template <class Message>
class Mailbox {
 public:
  explicit Mailbox(Wake wake) : wake_(std::move(wake)) {}

  void post(Message message) {
    const std::lock_guard lock(mutex_);
    messages_.push_back(std::move(message));
    wake_();
  }

  std::vector<Message> take() {
    const std::lock_guard lock(mutex_);
    return std::exchange(messages_, {});
  }

 private:
  const Wake wake_;
  std::mutex mutex_;
  std::vector<Message> messages_;
};

}  // namespace qosbridge
