// A certificate authority that a test owns, with what DDS Security needs of it.
#pragma once

#include "config/model/qos.h"
#include "tests/support/folder.h"

namespace qosbridge::test {

class Authority {
 public:
  /// With `only_data`, it encrypts payloads and leaves the rest of each message in the clear.
  explicit Authority(bool only_data = false);

  /// Makes NAME.pem and NAME.key. With a password, the key is encrypted, and NAME.password has it.
  void issue(const std::string& name, const std::string& password = "", int days = 365) const;
  /// Makes revoked.pem, which names these and no others.
  void revoke(const Names& names) const;
  /// Makes NAME.p7s, which lets NAME read and write every topic but this one.
  void permit(const std::string& name, const std::string& denied_topic = "None") const;
  [[nodiscard]] std::string path(const std::string& file) const { return folder_.path(file); }

  // These show a certificate of `issuer`, and trust this authority.

  /// Keys of a domain in the router's file.
  [[nodiscard]] std::string tls(const std::string& name, const Authority& issuer, const std::string& more = "") const;
  [[nodiscard]] std::string security(const std::string& name, const Authority& issuer) const;
  /// Settings for a Cyclone application.
  [[nodiscard]] std::string cyclone_settings(const std::string& name) const;

 private:
  void openssl(const std::string& arguments) const;
  void sign(const std::string& name, const std::string& document) const;
  [[nodiscard]] std::string identity(const std::string& name) const;

  Folder folder_;
};

}  // namespace qosbridge::test
