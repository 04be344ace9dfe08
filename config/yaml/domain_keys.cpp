#include "config/yaml/domain_keys.h"

#include <fmt/format.h>

#include "config/checks/credentials.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;
using namespace codecs;

Codec<int32_t> gid_size() {
  const auto read = [](const Node& node) {
    const std::string text = lower_case(scalar_text(node));
    if (text != "auto" && text != "16" && text != "24")
      throw BadValue("write auto, 24 for Humble and older, or else 16");
    return text == "auto" ? 0 : std::stoi(text);
  };
  return {read, [](int32_t size) { return Node::scalar(size == 0 ? "auto" : std::to_string(size)); },
          schema::any_of({integer(16, 24).schema, schema::choice({"auto"})})};
}

Codec<Compression> compression() {
  auto codec = choice<Compression>({"off", "zstd"});
  // YAML 1.1 tools read a bare `off` as false, and write it back so.
  codec.read = [read = codec.read](const Node& node) {
    return lower_case(node.text) == "false" ? Compression::off : read(node);
  };
  codec.schema = schema::any_of({codec.schema, R"({"const":false})"});
  return codec;
}

/// A path. `check` may refuse the file's content, whose digest it adds to its section's.
template <class T, class Owner>
Key<T> file_key(std::string_view title, std::string Owner::*member, std::string_view required = {},
                void (*check)(const std::string&) = nullptr) {
  Key<T> made = key<T, std::string>(title, member, name(), required);
  made.read = [member, check](const Node& node, T& object, Reading& reading) {
    const std::string content = content_of(object.*member = path_of(node, reading));
    if (check != nullptr) check(content);
    object.digest = object.digest * 31 + std::hash<std::string>()(content);
  };
  return made;
}

template <class T, class Owner>
Key<T> certificate_key(std::string_view title, std::string Owner::*member, std::string_view required) {
  Key<T> made = file_key<T>(title, member, required);
  made.read = [member, read = made.read](const Node& node, T& object, Reading& reading) {
    read(node, object, reading);
    object.expiries.push_back({object.*member, end_of_certificates(content_of(object.*member))});
  };
  return made;
}

void check_together(const SecurityConfig& security) { private_key_of(security); }

void check_together(TlsConfig& tls) {
  private_key_of(tls);
  if (tls.crl.empty()) return;
  try {
    tls.expiries.push_back({tls.crl, end_of_revocations(content_of(tls.crl), content_of(tls.ca))});
  } catch (const BadValue& error) {
    throw BadValue(fmt::format("crl: {}: {}", in_quotes(tls.crl), error.what()));
  }
}

void expect_signed(const std::string& content) {
  if (content.find("pkcs7") == std::string::npos)
    throw BadValue("the file is not signed; give the S/MIME document that 'openssl smime -sign' makes of it");
}

/// A section with an identity among its keys.
template <class T>
Key<DomainConfig> identity_key(std::string_view title, std::optional<T> DomainConfig::*member, Section<T> section) {
  section.keys.insert(section.keys.begin(), {certificate_key<T>("certificate", &T::certificate, "me.pem"),
                                             file_key<T>("private_key", &T::private_key, "me.key"),
                                             file_key<T>("password_file", &T::password_file)});
  return {title,
          [=](const Node& node, DomainConfig& domain, Reading& reading) {
            const size_t errors_before = reading.diagnostics.error_count();
            section.read(node, (domain.*member).emplace(), reading);
            if (reading.diagnostics.error_count() == errors_before) check_together(*(domain.*member));
          },
          [=](const DomainConfig& domain) { return domain.*member ? section.write(*(domain.*member)) : Node(); },
          section.schema()};
}

Key<DomainConfig> tls_key() {
  return identity_key("tls", &DomainConfig::tls,
                      {"'tls'",
                       "{certificate: me.pem, private_key: me.key, ca: ca.pem}",
                       {certificate_key<TlsConfig>("ca", &TlsConfig::ca, "ca.pem"),
                        key("allowed_peers", &TlsConfig::allowed_peers, list(name(), Empty::refused)),
                        file_key<TlsConfig>("crl", &TlsConfig::crl)}});
}

Key<DomainConfig> security_key() {
  using S = SecurityConfig;
  return identity_key("security", &DomainConfig::security,
                      {"'security'",
                       "{identity_ca: ca.pem, certificate: me.pem, ...}",
                       {certificate_key<S>("identity_ca", &S::identity_ca, "ca.pem"),
                        certificate_key<S>("permissions_ca", &S::permissions_ca, "ca.pem"),
                        file_key<S>("governance", &S::governance, "governance.p7s", expect_signed),
                        file_key<S>("permissions", &S::permissions, "permissions.p7s", expect_signed)}});
}

Key<DomainConfig> id_key() {
  Key<DomainConfig> made = key("id", &DomainConfig::id, integer(0, highest_domain_id));
  made.write = [](const DomainConfig& domain) { return Node::scalar(std::to_string(domain.id)); };
  return made;
}

const Section<DomainConfig>& domain_section() {
  static const Section<DomainConfig> section{
      "a domain",
      "{id: 0, interfaces: [eth0]}",
      {id_key(), key("interfaces", &DomainConfig::interfaces, list(name(), Empty::refused)),
       key("localhost_only", &DomainConfig::localhost_only, flag()),
       key("multicast", &DomainConfig::multicast, optional(flag())),
       key("peers", &DomainConfig::peers, list(name(), Empty::allowed)),
       key("lease_duration", &DomainConfig::lease_duration, optional(duration(100ms))),
       key("user_data", &DomainConfig::user_data, text()),
       file_key<DomainConfig>("cyclone_xml", &DomainConfig::cyclone_xml),
       key("transport", &DomainConfig::transport, choice<Transport>({"udp", "udp6", "tcp", "tls"})),
       key("listen_port", &DomainConfig::listen_port, integer(1, 65535)),
       key("compression", &DomainConfig::compression, compression()), tls_key(), security_key(),
       key("type_lookup", &DomainConfig::type_lookup, choice<TypeLookupMode>({"safe", "always"})),
       key("ros_node", &DomainConfig::ros_node, ros_name(false)),
       key("ros_gid_size", &DomainConfig::ros_gid_size, gid_size()),
       key("ros_connext_compatible", &DomainConfig::ros_connext_compatible, flag())}};
  return section;
}

/// One entry of `domains`: a map or a bare id. A number as its name is its id too.
void read_domain(const Node& entry, DomainConfig& domain, Reading& reading) {
  const auto id = integer(0, highest_domain_id);
  if (entry.kind == Node::Kind::scalar) {
    domain.id = id.read(entry);
  } else {
    if (is_domain_id(entry.key)) domain.id = id.read(Node::scalar(entry.key));
    domain_section().read(entry, domain, reading);
    if (!is_domain_id(entry.key) && entry.find("id") == nullptr) throw BadValue("a domain needs 'id', such as id: 0");
  }
  if (entry.key.empty() || (is_domain_id(entry.key) && entry.key != std::to_string(domain.id))) {
    throw BadValue("a domain's name is a word, or else its own id");
  }
}

void read_domains(const Node& node, Config& /*config*/, Reading& reading) {
  constexpr size_t most_domains = 1000;
  if (node.kind == Node::Kind::null) return;
  expect_map(node, "{robot: {id: 0}}");
  if (node.children().size() > most_domains) throw BadValue(fmt::format("more than the limit of {}", most_domains));
  for (const Node& entry : node.children()) {
    DomainConfig domain;
    domain.name = entry.key;
    domain.id = -1;
    domain.at = entry.key_at;
    try_reading(entry, entry.key, reading.diagnostics, [&] {
      read_domain(entry, domain, reading);
      for (auto& earlier : reading.domains) {
        if (const std::string why = clash(earlier, domain); !why.empty() && domain.id >= 0)
          throw BadValue(fmt::format("it cannot be joined beside {}: {}", in_quotes(earlier.name), why));
        if (earlier.id == domain.id && earlier.transport == domain.transport && !domain.is_stream())
          earlier.is_confined = domain.is_confined = true;
      }
    });
    reading.domains.push_back(std::move(domain));
  }
}

Node write_domains(const Config& config) {
  std::vector<Node> entries;
  for (const auto& domain : config.domains) entries.push_back(Node::entry(domain.name, domain_section().write(domain)));
  return entries.empty() ? Node() : Node::map(std::move(entries));
}

}  // namespace

Key<Config> domains_key() {
  return {"domains", read_domains, write_domains,
          schema::map_of(schema::any_of({integer(0, highest_domain_id).schema, domain_section().schema()}))};
}

}  // namespace qosbridge
