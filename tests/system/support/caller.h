// A TCP connection that a test makes to a router of its own, to send it any bytes.
#pragma once

#include <arpa/inet.h>
#include <poll.h>
#include <unistd.h>

#include <string>
#include <system_error>

namespace qosbridge::test {

class Caller {
 public:
  explicit Caller(uint16_t port) : socket_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
    if (connect(socket_, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0)
      throw std::system_error(errno, std::generic_category(), "cannot call the router");
  }
  Caller(const Caller&) = delete;
  Caller& operator=(const Caller&) = delete;
  ~Caller() { close(socket_); }

  void send(const std::string& bytes) const { ::send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL); }
  /// All that comes until the other end closes.
  [[nodiscard]] std::string receive() const {
    std::string all;
    std::string part(65'536, '\0');
    for (ssize_t size = 0; (size = recv(socket_, part.data(), part.size(), 0)) > 0;)
      all.append(part, 0, static_cast<size_t>(size));
    return all;
  }
  [[nodiscard]] bool is_cut_off() const {
    pollfd state{socket_, POLLRDHUP, 0};
    return poll(&state, 1, 0) > 0;
  }

 private:
  int socket_;
};

}  // namespace qosbridge::test
