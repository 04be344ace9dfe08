#include "router/link/tls.h"

#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include <algorithm>
#include <cstring>

#include "config/checks/credentials.h"
#include "config/model/encoding.h"

namespace qosbridge::link {
namespace {

/// A list need not cover every authority, and an outdated one still revokes what it names. Refusing all peers for
/// either would cut a fleet off; the router warns of a list that is about to end.
int verify(int is_valid, X509_STORE_CTX* store) {
  const int error = X509_STORE_CTX_get_error(store);
  if (is_valid != 0 || (error != X509_V_ERR_UNABLE_TO_GET_CRL && error != X509_V_ERR_CRL_HAS_EXPIRED &&
                        error != X509_V_ERR_CRL_NOT_YET_VALID))
    return is_valid;
  X509_STORE_CTX_set_error(store, X509_V_OK);
  return 1;
}

std::string reason() {
  const char* text = ERR_reason_error_string(ERR_peek_error());
  ERR_clear_error();
  return text != nullptr ? text : "unknown error";
}

std::string text_of(const ASN1_STRING* string) {
  unsigned char* utf8 = nullptr;
  const int size = ASN1_STRING_to_UTF8(&utf8, string);
  std::string text(utf8, utf8 + std::max(size, 0));
  OPENSSL_free(utf8);
  return text;
}

/// Its common names, and then its DNS names.
Names names_in(X509* certificate) {
  Names names;
  const X509_NAME* subject = X509_get_subject_name(certificate);
  for (int at = -1; (at = X509_NAME_get_index_by_NID(subject, NID_commonName, at)) >= 0;)
    names.push_back(text_of(X509_NAME_ENTRY_get_data(X509_NAME_get_entry(subject, at))));
  auto* others = static_cast<GENERAL_NAMES*>(X509_get_ext_d2i(certificate, NID_subject_alt_name, nullptr, nullptr));
  for (int i = 0; i < sk_GENERAL_NAME_num(others); ++i) {
    if (const GENERAL_NAME* other = sk_GENERAL_NAME_value(others, i); other->type == GEN_DNS)
      names.push_back(text_of(other->d.dNSName));
  }
  GENERAL_NAMES_free(others);
  // A pattern would see only the start of such a name.
  std::erase_if(names, [](const std::string& name) { return name.empty() || name.find('\0') != std::string::npos; });
  return names;
}

Failure bad_certificate(long error) {
  return {fmt::format("certificate verify failed: {}", X509_verify_cert_error_string(error)),
          error == X509_V_ERR_CERT_REVOKED ? LinkRefusal::revoked : LinkRefusal::certificate};
}

}  // namespace

TlsContext::TlsContext(const TlsConfig& config)
    : context_(SSL_CTX_new(TLS_method()), SSL_CTX_free), allowed_peers_(config.allowed_peers) {
  SSL_CTX* context = context_.get();
  const auto require = [](bool is_done, const std::string& file) {
    if (!is_done) throw LinkError(fmt::format("cannot use {}: {}", in_quotes(file), reason()));
  };
  require(context != nullptr && SSL_CTX_use_certificate_chain_file(context, config.certificate.c_str()) == 1,
          config.certificate);
  try {
    require(SSL_CTX_use_PrivateKey(context, private_key_of(config).get()) == 1, config.private_key);
  } catch (const BadValue& error) {
    throw LinkError(error.what());
  }
  // The router's own intermediate authorities may be a peer's too. Such a chain must still end at a root.
  STACK_OF(X509)* chain = nullptr;
  SSL_CTX_get0_chain_certs(context, &chain);
  for (int i = 0; i < sk_X509_num(chain); ++i)
    X509_STORE_add_cert(SSL_CTX_get_cert_store(context), sk_X509_value(chain, i));
  require(SSL_CTX_load_verify_file(context, config.ca.c_str()) == 1, config.ca);
  if (!config.crl.empty()) {
    X509_STORE* store = SSL_CTX_get_cert_store(context);
    require(
        X509_load_crl_file(X509_STORE_add_lookup(store, X509_LOOKUP_file()), config.crl.c_str(), X509_FILETYPE_PEM) > 0,
        config.crl);
    X509_STORE_set_flags(store, X509_V_FLAG_CRL_CHECK | X509_V_FLAG_CRL_CHECK_ALL);
  }
  SSL_CTX_set_min_proto_version(context, TLS1_3_VERSION);
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, verify);
  // A resumed session would show no certificate.
  SSL_CTX_set_num_tickets(context, 0);
  SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
  SSL_CTX_set_options(context, SSL_OP_IGNORE_UNEXPECTED_EOF);
  SSL_CTX_set_read_ahead(context, 1);
  ERR_clear_error();
}

std::shared_ptr<SSL> TlsContext::start(int socket, bool is_caller) const {
  std::shared_ptr<SSL> session(SSL_new(context_.get()), SSL_free);
  SSL_set_fd(session.get(), socket);
  is_caller ? SSL_set_connect_state(session.get()) : SSL_set_accept_state(session.get());
  return session;
}

std::optional<Failure> TlsContext::judge(SSL& session) const {
  X509* certificate = SSL_get0_peer_certificate(&session);
  const std::shared_ptr<X509_STORE_CTX> check(X509_STORE_CTX_new(), X509_STORE_CTX_free);
  X509_STORE_CTX_init(check.get(), SSL_CTX_get_cert_store(context_.get()), certificate,
                      SSL_get_peer_cert_chain(&session));
  X509_STORE_CTX_set_verify_cb(check.get(), verify);
  const bool is_valid = X509_verify_cert(check.get()) == 1;
  ERR_clear_error();
  if (!is_valid) return bad_certificate(X509_STORE_CTX_get_error(check.get()));
  const auto is_allowed = [&](const std::string& name) { return matches_any(allowed_peers_, name); };
  if (allowed_peers_.empty() || std::ranges::any_of(names_in(certificate), is_allowed)) return std::nullopt;
  return Failure{fmt::format("{} is not among tls.allowed_peers", in_quotes(peer_of(session).name)),
                 LinkRefusal::not_allowed};
}

PeerCertificate peer_of(SSL& session) {
  constexpr size_t longest_name = 253;
  X509* certificate = SSL_get0_peer_certificate(&session);
  const Names names = names_in(certificate);
  std::array<unsigned char, EVP_MAX_MD_SIZE> digest{};
  X509_digest(certificate, EVP_sha256(), digest.data(), nullptr);
  PeerCertificate peer{names.empty() ? "" : names.front().substr(0, longest_name),
                       {{digest.begin(), digest.end()}, ""}};
  for (const X509_NAME* name : {X509_get_issuer_name(certificate), X509_get_subject_name(certificate)}) {
    const unsigned char* bytes = nullptr;
    size_t size = 0;
    if (X509_NAME_get0_der(name, &bytes, &size) == 1) peer.credential.subject.append(bytes, bytes + size);
  }
  for (const auto& name : names) peer.credential.subject += '\0' + name;
  return peer;
}

Failure failure_of(SSL& session, int error) {
  if (error == SSL_ERROR_ZERO_RETURN || (error == SSL_ERROR_SYSCALL && errno == 0))
    return {"the peer has closed the connection"};
  if (error == SSL_ERROR_SYSCALL) return {error_text(errno)};
  const int code = ERR_GET_REASON(ERR_peek_error());
  const std::string text = reason();
  if (const long result = SSL_get_verify_result(&session); result != X509_V_OK) return bad_certificate(result);
  if (code >= SSL_AD_REASON_OFFSET) return {"the peer has refused this router: " + text};
  return {text, code == SSL_R_PEER_DID_NOT_RETURN_A_CERTIFICATE ? LinkRefusal::certificate : LinkRefusal::handshake};
}

}  // namespace qosbridge::link
