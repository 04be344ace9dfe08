#include "config/checks/credentials.h"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/pem.h>

#include <memory>

#include "config/model/encoding.h"

namespace qosbridge {
namespace {

template <class T, class Free>
std::shared_ptr<T> owned(T* object, Free free) {
  ERR_clear_error();
  return {object, free};
}

std::shared_ptr<BIO> source_of(const std::string& text) {
  return owned(BIO_new_mem_buf(text.data(), static_cast<int>(text.size())), BIO_free);
}

std::shared_ptr<X509> certificate_in(const std::string& pem) {
  auto certificate = owned(PEM_read_bio_X509(source_of(pem).get(), nullptr, nullptr, nullptr), X509_free);
  if (!certificate) throw BadValue("the file holds no certificate in PEM format");
  return certificate;
}

}  // namespace

void expect_certificate(const std::string& pem) { certificate_in(pem); }

std::string read_private_key(const Identity& identity) {
  std::string password = identity.password_file.empty() ? "" : read_file(identity.password_file);
  password.erase(password.find_last_not_of("\r\n") + 1);
  const std::string pem = read_file(identity.private_key);
  // With a password given, even an empty one, OpenSSL does not ask the terminal.
  const auto key =
      owned(PEM_read_bio_PrivateKey(source_of(pem).get(), nullptr, nullptr, password.data()), EVP_PKEY_free);
  const std::string name = in_quotes(identity.private_key);
  if (!key && pem.find("ENCRYPTED") == std::string::npos) throw BadValue(name + " holds no private key in PEM format");
  if (!key) throw BadValue(name + " is encrypted, and 'password_file' does not give its password");
  if (X509_check_private_key(certificate_in(read_file(identity.certificate)).get(), key.get()) != 1)
    throw BadValue(fmt::format("{} is not the key of {}", name, in_quotes(identity.certificate)));

  const auto plain = owned(BIO_new(BIO_s_mem()), BIO_free);
  PEM_write_bio_PrivateKey(plain.get(), key.get(), nullptr, nullptr, 0, nullptr, nullptr);
  char* text = nullptr;
  const long size = BIO_get_mem_data(plain.get(), &text);
  return {text, static_cast<size_t>(size)};
}

}  // namespace qosbridge
