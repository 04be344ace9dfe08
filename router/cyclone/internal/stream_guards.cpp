// Mends Cyclone's TCP and TLS from outside: the program defines the functions that Cyclone calls for them, and the
// dynamic linker prefers those. Without that, in 0.10:
//
// - one failed handshake, such as a port scan's, aborts the process, and a silent caller blocks all others for good;
// - a connection to a host that is down blocks whichever thread sends, for minutes;
// - the socket of a TLS call is never closed;
// - one thread reads a TLS connection while others write it, which OpenSSL does not allow.
#include <dds/ddsrt/log.h>
#include <dds/ddsrt/sockets.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <unistd.h>

#include <map>
#include <mutex>
#include <thread>

#include "routes/clock.h"

namespace qosbridge::cyclone {
namespace {

using namespace std::chrono_literals;

bool await(int socket, short event, TimePoint until) {
  pollfd wanted{socket, event, 0};
  return poll(&wanted, 1, static_cast<int>(std::max<int64_t>((until - steady_now()) / 1ms, 0))) > 0;
}

/// A connection whose peer has vanished is given up, so that a new one is made.
void prepare(int socket) {
  const int yes = 1;
  const int patience_ms = 5000;
  setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes);
  setsockopt(socket, IPPROTO_TCP, TCP_USER_TIMEOUT, &patience_ms, sizeof patience_ms);
  fcntl(socket, F_SETFL, O_NONBLOCK);
}

/// A call that is not answered at once goes on in the background, and the next message to that peer finds it.
bool connect_soon(int socket, const sockaddr* address, socklen_t size) {
  static std::mutex mutex;
  static std::map<std::string, std::pair<int, TimePoint>> calls;
  const std::lock_guard lock(mutex);
  std::erase_if(calls, [](const auto& call) {
    if (call.second.second + 3s > steady_now()) return false;
    close(call.second.first);
    return true;
  });
  const auto [call, is_new] = calls.try_emplace({reinterpret_cast<const char*>(address), size}, -1, steady_now());
  int& own = call->second.first;
  int fault = 0;
  if (is_new) {
    own = ::socket(address->sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    prepare(own);
    if (connect(own, address, size) != 0 && errno != EINPROGRESS) fault = errno;
  }
  if (fault == 0 && !await(own, POLLOUT, steady_now() + (is_new ? 100ms : 0ms))) return false;
  socklen_t length = sizeof fault;
  if (fault == 0) getsockopt(own, SOL_SOCKET, SO_ERROR, &fault, &length);
  if (fault == 0) dup3(own, socket, O_CLOEXEC);
  close(own);
  calls.erase(call);
  return fault == 0;
}

std::mutex tls_mutex;
/// What `SSL_get_error` had to say before another thread could change it.
thread_local int last_tls_error = SSL_ERROR_NONE;

/// Runs one of OpenSSL's calls that gives 1 for success.
template <class Call>
bool guarded(SSL* connection, Call call) {
  static const auto real_error = reinterpret_cast<decltype(&SSL_get_error)>(dlsym(RTLD_NEXT, "SSL_get_error"));
  const std::lock_guard lock(tls_mutex);
  ERR_clear_error();
  const int result = call();
  last_tls_error = real_error(connection, result);
  return result == 1;
}

bool shake_hands(SSL* connection) {
  const int socket = SSL_get_fd(connection);
  prepare(socket);
  for (const TimePoint until = steady_now() + 2s; !guarded(connection, [&] { return SSL_do_handshake(connection); });) {
    const bool reads = last_tls_error == SSL_ERROR_WANT_READ;
    if ((!reads && last_tls_error != SSL_ERROR_WANT_WRITE) || steady_now() >= until ||
        !await(socket, reads ? POLLIN : POLLOUT, until))
      return false;
  }
  return true;
}

}  // namespace

extern "C" {

dds_return_t ddsrt_connect(ddsrt_socket_t sock, const sockaddr* addr, socklen_t addrlen) {
  return connect_soon(sock, addr, addrlen) ? DDS_RETCODE_OK : DDS_RETCODE_NO_CONNECTION;
}

dds_return_t ddsrt_accept(ddsrt_socket_t sock, sockaddr* addr, socklen_t* addrlen, ddsrt_socket_t* connptr) {
  *connptr = accept4(sock, addr, addrlen, SOCK_CLOEXEC);
  if (*connptr >= 0) prepare(*connptr);
  // Any other answer would abort, also for a caller that has hung up or for want of descriptors.
  if (*connptr < 0) std::this_thread::sleep_for(100ms);
  return *connptr >= 0 ? DDS_RETCODE_OK : DDS_RETCODE_TRY_AGAIN;
}

int SSL_connect(SSL* ssl) {
  SSL_set_connect_state(ssl);
  if (!shake_hands(ssl)) return -1;
  BIO_set_close(SSL_get_rbio(ssl), BIO_CLOSE);
  return 1;
}

int SSL_accept(SSL* ssl) {
  SSL_set_accept_state(ssl);
  if (shake_hands(ssl)) return 1;
  if (const char* reason = ERR_reason_error_string(ERR_peek_error()); BIO_number_read(SSL_get_rbio(ssl)) > 0)
    dds_log(DDS_LC_WARNING, __FILE__, __LINE__, "SSL_accept", "refused a TLS peer: %s\n",
            reason != nullptr ? reason : "its handshake did not end");
  // Cyclone gets a dead connection, which it drops at its first read.
  shutdown(SSL_get_fd(ssl), SHUT_RDWR);
  SSL_set_shutdown(ssl, SSL_SENT_SHUTDOWN | SSL_RECEIVED_SHUTDOWN);
  return 1;
}

/// Cyclone reads the names in the certificate even of a refused peer, which may have none.
X509* SSL_get1_peer_certificate(const SSL* s) {
  X509* certificate = SSL_get0_peer_certificate(s) != nullptr ? SSL_get0_peer_certificate(s) : SSL_get_certificate(s);
  X509_up_ref(certificate);
  return certificate;
}

int SSL_read(SSL* ssl, void* buf, int num) {
  size_t done = 0;
  return guarded(ssl, [&] { return SSL_read_ex(ssl, buf, static_cast<size_t>(num), &done); }) ? static_cast<int>(done)
                                                                                              : -1;
}

int SSL_write(SSL* ssl, const void* buf, int num) {
  size_t done = 0;
  return guarded(ssl, [&] { return SSL_write_ex(ssl, buf, static_cast<size_t>(num), &done); }) ? static_cast<int>(done)
                                                                                               : -1;
}

int SSL_get_error(const SSL* /*s*/, int /*ret_code*/) { return last_tls_error; }

}  // extern "C"

}  // namespace qosbridge::cyclone
