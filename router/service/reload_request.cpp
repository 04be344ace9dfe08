#include "router/service/reload_request.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sched.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstring>
#include <fstream>
#include <optional>
#include <random>

#include "routes/clock.h"

namespace qosbridge {
namespace {

/// One that is ignored by default, in case the requester has gone and another process has its id.
constexpr int reload_answer = SIGURG;

class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (number_ >= 0) close(number_);
  }
  [[nodiscard]] int get() const { return number_; }

 private:
  int number_;
};

int datagram_socket() { return socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0); }

sockaddr_un address_of(int socket_number) {
  sockaddr_un address{AF_UNIX, {}};
  fmt::format_to(&address.sun_path[1], "qosbridge-reload-{}", socket_number);
  return address;
}

/// The request would end any other program. Under the unit's sandbox the name is hidden, but the id is systemd's.
bool may_be_router(pid_t process) {
  std::string name;
  std::string own_name;
  std::getline(std::ifstream(fmt::format("/proc/{}/comm", process)), name);
  std::getline(std::ifstream("/proc/self/comm"), own_name);
  return name.empty() || name == own_name;
}

/// Anyone may send to an abstract socket, so only what comes from the router counts.
std::optional<bool> answer_on(int socket, pid_t router) {
  char applied = 0;
  iovec part{&applied, 1};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(ucred))> control{};
  msghdr message{nullptr, 0, &part, 1, control.data(), control.size(), 0};
  if (recvmsg(socket, &message, 0) != 1 || CMSG_FIRSTHDR(&message) == nullptr) return std::nullopt;
  ucred sender{};
  std::memcpy(&sender, CMSG_DATA(CMSG_FIRSTHDR(&message)), sizeof sender);
  return sender.pid == router ? std::optional(applied != 0) : std::nullopt;
}

std::optional<bool> answer_by_signal(int signals) {
  signalfd_siginfo info{};
  return read(signals, &info, sizeof info) == sizeof info ? std::optional(info.ssi_int != 0) : std::nullopt;
}

}  // namespace

int reload_request_signal() { return SIGRTMIN; }

ReloadAnswer request_reload(pid_t router) {
  if (!may_be_router(router)) return ReloadAnswer::none;
  sigset_t answer;
  sigemptyset(&answer);
  sigaddset(&answer, reload_answer);
  pthread_sigmask(SIG_BLOCK, &answer, nullptr);
  const Descriptor signals(signalfd(-1, &answer, SFD_NONBLOCK | SFD_CLOEXEC));

  // Each network namespace has abstract sockets of its own. Only root can change over, and only root needs to.
  if (geteuid() == 0)
    setns(Descriptor(open(fmt::format("/proc/{}/ns/net", router).c_str(), O_RDONLY | O_CLOEXEC)).get(), CLONE_NEWNET);
  const Descriptor socket(datagram_socket());
  const auto number = static_cast<int>(std::random_device()() >> 1U | 1U);
  const sockaddr_un address = address_of(number);
  const int yes = 1;
  setsockopt(socket.get(), SOL_SOCKET, SO_PASSCRED, &yes, sizeof yes);
  std::ignore = bind(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address);

  if (sigqueue(router, reload_request_signal(), {number}) != 0) return ReloadAnswer::none;
  const TimePoint end = steady_now() + std::chrono::seconds(60);
  for (bool is_there = true; is_there && steady_now() < end; is_there = kill(router, 0) == 0) {
    std::array<pollfd, 2> ways{{{signals.get(), POLLIN, 0}, {socket.get(), POLLIN, 0}}};
    poll(ways.data(), ways.size(), 200);
    std::optional<bool> applied = answer_by_signal(signals.get());
    if (!applied) applied = answer_on(socket.get(), router);
    if (applied) return *applied ? ReloadAnswer::applied : ReloadAnswer::refused;
  }
  return ReloadAnswer::none;
}

void answer_reload_request(const ReloadRequester& requester, bool applied) {
  if (requester.process > 0 && sigqueue(requester.process, reload_answer, {applied ? 1 : 0}) == 0) return;
  const char answer = applied ? 1 : 0;
  const sockaddr_un address = address_of(requester.socket_number);
  sendto(Descriptor(datagram_socket()).get(), &answer, 1, MSG_NOSIGNAL, reinterpret_cast<const sockaddr*>(&address),
         sizeof address);
}

}  // namespace qosbridge
