// A domain's certificates, and whom they let in.
#pragma once

#include <memory>

#include "config/model/config.h"
#include "router/link/failure.h"
#include "router/link/peer_table.h"

struct ssl_st;
struct ssl_ctx_st;

namespace qosbridge::link {

struct PeerCertificate {
  /// The common name, else the first DNS name.
  std::string name;
  Credential credential;
};

/// Constant, so a reload makes a new one.
class TlsContext {
 public:
  /// Reads the files. Throws LinkError.
  explicit TlsContext(const TlsConfig& config);

  /// For a socket that does not block, and that the caller closes. It may outlive the context.
  [[nodiscard]] std::shared_ptr<ssl_st> start(int socket, bool is_caller) const;
  /// Whether the peer of a finished handshake may stay, by this context's authorities, revocations and names.
  [[nodiscard]] std::optional<Failure> judge(ssl_st& session) const;

 private:
  std::shared_ptr<ssl_ctx_st> context_;
  Names allowed_peers_;
};

PeerCertificate peer_of(ssl_st& session);
/// For a call that has just failed on this thread with this code of `SSL_get_error`.
Failure failure_of(ssl_st& session, int error);

}  // namespace qosbridge::link
