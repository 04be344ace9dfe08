#include "tests/system/support/authority.h"

#include <dlfcn.h>
#include <fmt/format.h>

#include "tests/system/support/process.h"

namespace qosbridge::test {
namespace {

const std::string new_key = "req -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 ";
const std::string every_domain = "<domains><id_range><min>0</min><max>230</max></id_range></domains>";

std::string plugin(const char* file, const char* function) {
  Dl_info library{};
  dladdr(dlsym(RTLD_NEXT, "dds_create_domain"), &library);
  return fmt::format(
      R"(<Library path="{0}/libddsc0debian/libdds_security_{1}.so" initFunction="init_{2}" finalizeFunction="finalize_{2}"/>)",
      std::filesystem::path(library.dli_fname).parent_path().string(), file, function);
}

}  // namespace

Authority::Authority(bool only_data) {
  openssl(new_key + "-x509 -nodes -days 365 -subj /CN=$(basename \"$PWD\") -keyout ca.key -out ca.pem");
  sign("governance", "<dds><domain_access_rules><domain_rule>" + every_domain +
                         fmt::format(R"(
    <allow_unauthenticated_participants>false</allow_unauthenticated_participants>
    <enable_join_access_control>true</enable_join_access_control>
    <discovery_protection_kind>ENCRYPT</discovery_protection_kind>
    <liveliness_protection_kind>ENCRYPT</liveliness_protection_kind>
    <rtps_protection_kind>SIGN</rtps_protection_kind>
    <topic_access_rules><topic_rule>
      <topic_expression>*</topic_expression>
      <enable_discovery_protection>true</enable_discovery_protection>
      <enable_liveliness_protection>true</enable_liveliness_protection>
      <enable_read_access_control>true</enable_read_access_control>
      <enable_write_access_control>true</enable_write_access_control>
      <metadata_protection_kind>{}</metadata_protection_kind>
      <data_protection_kind>ENCRYPT</data_protection_kind>
    </topic_rule></topic_access_rules></domain_rule></domain_access_rules></dds>)",
                                     only_data ? "NONE" : "ENCRYPT"));
}

void Authority::openssl(const std::string& arguments) const {
  const Outcome outcome = run({"sh", "-c", "cd \"$0\" && openssl " + arguments, path("")});
  if (outcome.status != 0) throw std::runtime_error(outcome.errors);
}

void Authority::sign(const std::string& name, const std::string& document) const {
  folder_.write(name + ".xml", document);
  openssl(fmt::format("smime -sign -text -signer ca.pem -inkey ca.key -in {0}.xml -out {0}.p7s", name));
}

void Authority::issue(const std::string& name, const std::string& password, int days) const {
  if (!password.empty()) folder_.write(name + ".password", password + "\n");
  openssl(new_key +
          fmt::format("{1} -days {2} -CA ca.pem -CAkey ca.key -subj /CN={0} -addext subjectAltName=DNS:{0}.fleet.test "
                      "-keyout {0}.key -out {0}.pem",
                      name, password.empty() ? "-nodes" : "-passout file:" + name + ".password", days));
}

void Authority::revoke(const Names& names) const {
  folder_.write("index", "");
  folder_.write("ca.cnf", "[ca]\ndefault_ca=own\n[own]\ndatabase=index\ndefault_md=sha256\n");
  const std::string ca = "ca -config ca.cnf -cert ca.pem -keyfile ca.key ";
  for (const auto& name : names) openssl(fmt::format("{}-revoke {}.pem", ca, name));
  openssl(ca + "-gencrl -crldays 365 -out revoked.pem");
}

void Authority::permit(const std::string& name, const std::string& denied_topic) const {
  const auto rule = [](const char* kind, const std::string& topic) {
    const std::string what =
        "<topics><topic>" + topic + "</topic></topics><partitions><partition>*</partition></partitions>";
    return fmt::format("<{0}>{1}<publish>{2}</publish><subscribe>{2}</subscribe></{0}>", kind, every_domain, what);
  };
  sign(name, fmt::format(R"(<dds><permissions><grant name="{0}"><subject_name>CN={0}</subject_name>
    <validity><not_before>2020-01-01T00:00:00</not_before><not_after>2120-01-01T00:00:00</not_after></validity>
    {1}{2}<default>DENY</default></grant></permissions></dds>)",
                         name, rule("deny_rule", denied_topic), rule("allow_rule", "*")));
}

std::string Authority::identity(const std::string& name) const {
  const bool has_password = std::filesystem::exists(path(name + ".password"));
  return fmt::format("certificate: {0}.pem, private_key: {0}.key{1}", path(name),
                     has_password ? ", password_file: " + path(name + ".password") : "");
}

std::string Authority::tls(const std::string& name, const Authority& issuer, const std::string& more) const {
  return fmt::format("transport: tls, tls: {{{}, ca: {}, {}}}", issuer.identity(name), path("ca.pem"), more);
}

std::string Authority::security(const std::string& name, const Authority& issuer) const {
  return fmt::format("security: {{{0}, identity_ca: {1}, permissions_ca: {1}, governance: {2}, permissions: {3}}}",
                     issuer.identity(name), path("ca.pem"), path("governance.p7s"), path(name + ".p7s"));
}

std::string Authority::cyclone_settings(const std::string& name) const {
  return fmt::format(
      "<Security><Authentication>{2}<IdentityCA>file:{0}ca.pem</IdentityCA><IdentityCertificate>file:{0}{1}.pem"
      "</IdentityCertificate><PrivateKey>file:{0}{1}.key</PrivateKey></Authentication><AccessControl>{3}<PermissionsCA>"
      "file:{0}ca.pem</PermissionsCA><Governance>file:{0}governance.p7s</Governance><Permissions>file:{0}{1}.p7s"
      "</Permissions></AccessControl><Cryptographic>{4}</Cryptographic></Security>",
      path(""), name, plugin("auth", "authentication"), plugin("ac", "access_control"), plugin("crypto", "crypto"));
}

}  // namespace qosbridge::test
