#include "router/link/resolver.h"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <netdb.h>

#include <algorithm>
#include <array>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <utility>

namespace qosbridge::link {
namespace {

Resolver::Answer look_up(const std::string& host, int family) {
  constexpr size_t most_addresses = 8;
  addrinfo hints{};
  hints.ai_family = family;
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* list = nullptr;
  if (const int error = getaddrinfo(host.c_str(), nullptr, &hints, &list); error != 0)
    return {{}, fmt::format("cannot resolve {}: {}", in_quotes(host), lower_case(gai_strerror(error)))};
  Resolver::Answer answer;
  for (const addrinfo* entry = list; entry != nullptr && answer.addresses.size() < most_addresses;
       entry = entry->ai_next) {
    std::array<char, NI_MAXHOST> text{};
    getnameinfo(entry->ai_addr, entry->ai_addrlen, text.data(), text.size(), nullptr, 0, NI_NUMERICHOST);
    if (std::ranges::count(answer.addresses, text.data()) == 0) answer.addresses.emplace_back(text.data());
  }
  freeaddrinfo(list);
  return answer;
}

}  // namespace

struct Resolver::Shared {
  std::string host;
  int family = 0;
  Duration period{};

  std::mutex mutex;
  std::condition_variable changed;
  /// Empty once the resolver has gone.
  std::function<void(Answer)> on_answer;
  bool has_thread = false;
  bool is_asked = false;

  void run() {
    std::unique_lock lock(mutex);
    while (on_answer) {
      is_asked = true;
      lock.unlock();
      Answer answer = look_up(host, family);
      lock.lock();
      is_asked = false;
      if (on_answer) on_answer(std::move(answer));
      if (period == infinite) break;
      changed.wait_for(lock, period, [&] { return is_asked || !on_answer; });
    }
    has_thread = false;
  }
};

Resolver::Resolver(std::string host, int family, Duration period, std::function<void(Answer)> on_answer)
    : shared_(std::make_shared<Shared>()) {
  shared_->host = std::move(host);
  shared_->family = family;
  shared_->period = period;
  shared_->on_answer = std::move(on_answer);
}

Resolver::~Resolver() {
  const std::lock_guard lock(shared_->mutex);
  shared_->on_answer = nullptr;
  shared_->changed.notify_one();
}

bool Resolver::ask() {
  const std::lock_guard lock(shared_->mutex);
  if (std::exchange(shared_->is_asked, true)) return false;
  shared_->changed.notify_one();
  if (std::exchange(shared_->has_thread, true)) return true;
  try {
    std::thread([shared = shared_] { shared->run(); }).detach();
  } catch (const std::system_error& error) {
    shared_->has_thread = shared_->is_asked = false;
    shared_->on_answer({{}, fmt::format("cannot resolve {}: {}", in_quotes(shared_->host), error.what())});
  }
  return true;
}

bool is_ip_address(const std::string& host) {
  in6_addr address{};
  return inet_pton(AF_INET, host.c_str(), &address) == 1 || inet_pton(AF_INET6, host.c_str(), &address) == 1;
}

}  // namespace qosbridge::link
