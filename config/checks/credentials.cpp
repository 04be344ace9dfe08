#include "config/checks/credentials.h"

#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/pem.h>

#include <algorithm>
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

template <class T>
std::vector<std::shared_ptr<T>> all_in(const std::string& pem, T* (*read)(BIO*, T**, pem_password_cb*, void*),
                                       void (*free)(T*), const char* what) {
  const auto source = source_of(pem);
  std::vector<std::shared_ptr<T>> found;
  while (auto next = owned(read(source.get(), nullptr, nullptr, nullptr), free)) found.push_back(std::move(next));
  if (found.empty()) throw BadValue(fmt::format("the file holds no {} in PEM format", what));
  return found;
}

std::vector<std::shared_ptr<X509>> certificates_in(const std::string& pem) {
  return all_in(pem, PEM_read_bio_X509, X509_free, "certificate");
}

std::chrono::sys_seconds time_of(const ASN1_TIME* time) {
  tm parts{};
  if (time == nullptr || ASN1_TIME_to_tm(time, &parts) != 1) return std::chrono::sys_seconds::max();
  return std::chrono::sys_seconds(std::chrono::seconds(timegm(&parts)));
}

}  // namespace

std::chrono::sys_seconds end_of_certificates(const std::string& pem) {
  auto end = std::chrono::sys_seconds::max();
  for (const auto& certificate : certificates_in(pem))
    end = std::min(end, time_of(X509_get0_notAfter(certificate.get())));
  return end;
}

std::chrono::sys_seconds end_of_revocations(const std::string& pem, const std::string& authorities) {
  auto end = std::chrono::sys_seconds::max();
  for (const auto& list : all_in(pem, PEM_read_bio_X509_CRL, X509_CRL_free, "revocation list")) {
    const auto has_signed = [&](const auto& authority) {
      return X509_CRL_verify(list.get(), X509_get0_pubkey(authority.get())) == 1;
    };
    const bool is_signed = std::ranges::any_of(certificates_in(authorities), has_signed);
    ERR_clear_error();
    if (!is_signed) throw BadValue("no authority in 'ca' has signed this revocation list, so it would revoke nothing");
    end = std::min(end, time_of(X509_CRL_get0_nextUpdate(list.get())));
  }
  return end;
}

std::shared_ptr<EVP_PKEY> private_key_of(const Identity& identity) {
  std::string password = identity.password_file.empty() ? "" : read_file(identity.password_file);
  password.erase(password.find_last_not_of("\r\n") + 1);
  const std::string pem = read_file(identity.private_key);
  // With a password given, even an empty one, OpenSSL does not ask the terminal.
  auto key = owned(PEM_read_bio_PrivateKey(source_of(pem).get(), nullptr, nullptr, password.data()), EVP_PKEY_free);
  const std::string name = in_quotes(identity.private_key);
  if (!key && pem.find("ENCRYPTED") == std::string::npos) throw BadValue(name + " holds no private key in PEM format");
  if (!key) throw BadValue(name + " is encrypted, and 'password_file' does not give its password");
  if (X509_check_private_key(certificates_in(read_file(identity.certificate)).front().get(), key.get()) != 1)
    throw BadValue(fmt::format("{} is not the key of {}", name, in_quotes(identity.certificate)));

  return key;
}

std::string read_private_key(const Identity& identity) {
  const auto key = private_key_of(identity);
  const auto plain = owned(BIO_new(BIO_s_mem()), BIO_free);
  PEM_write_bio_PrivateKey(plain.get(), key.get(), nullptr, nullptr, 0, nullptr, nullptr);
  char* text = nullptr;
  const long size = BIO_get_mem_data(plain.get(), &text);
  return {text, static_cast<size_t>(size)};
}

}  // namespace qosbridge
