#include "routes/flow/early_messages.h"

#include <algorithm>

namespace qosbridge {

void EarlyMessages::hold(const Guid& writer, std::string message, TimePoint now) {
  const auto [entry, is_new] = writers_.try_emplace(writer, Writer{now});
  bytes_ += message.size();
  entry->second.messages.push_back(std::move(message));
  if (is_new) next_look_ = now;
}

std::string EarlyMessages::release(const std::function<bool(const Guid&)>& is_known, TimePoint now) {
  using namespace std::chrono_literals;
  if (now < next_look_) return "";
  TimePoint next = never;
  for (auto entry = writers_.begin(); entry != writers_.end();) {
    auto& [since, messages] = entry->second;
    if (is_known(entry->first)) {
      std::string message = std::move(messages.front());
      messages.pop_front();
      bytes_ -= message.size();
      if (messages.empty()) writers_.erase(entry);
      return message;
    }
    if (now < since + patience) {
      // Discovery raises no event on this thread.
      next = std::min(next, now + std::clamp<Duration>((now - since) / 4, 200us, 20ms));
      ++entry;
      continue;
    }
    for (const auto& message : messages) bytes_ -= message.size();
    entry = writers_.erase(entry);
  }
  next_look_ = next;
  return "";
}

}  // namespace qosbridge
