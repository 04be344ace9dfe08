#include "router/cyclone/settings.h"

#include <fmt/format.h>

#include <unistd.h>
#include <pugixml.hpp>
#include <sstream>

#include "config/model/encoding.h"
#include "router/control/domain.h"
#include "router/cyclone/interfaces.h"
#include "router/cyclone/library.h"
#include "router/link/resolver.h"

namespace qosbridge::cyclone {
namespace {

/// The buffer is for bursts of large samples.
/// Without key hashes in discovery, Fast DDS does not notice that a mirror has been deleted.
constexpr std::string_view tuning =
    R"(<CycloneDDS><Domain id="any"><Internal><SocketReceiveBufferSize max="8MiB"/>)"
    R"(<HeartbeatInterval min="250us">100ms</HeartbeatInterval><NackDelay>10ms</NackDelay>)"
    R"(<GenerateKeyhash>true</GenerateKeyhash></Internal></Domain></CycloneDDS>)";

/// Fewer, larger messages are much faster. Cyclone's own limit is ten Ethernet frames, since one lost frame loses the
/// whole message. So it is raised only where frames are larger: on loopback, and with jumbo frames.
std::string message_size(const DomainConfig& domain) {
  constexpr int ethernet = 1500;
  constexpr int ip_and_udp_headers = 28;
  constexpr int largest = 65'000;
  const int mtu = smallest_mtu(domain.own_interfaces(), domain.transport);
  if (mtu <= ethernet || domain.is_stream()) return "";
  return fmt::format(",<General><MaxMessageSize>{}B</MaxMessageSize></General>",
                     std::min(10 * (mtu - ip_and_udp_headers), largest));
}

std::string to_text(const pugi::xml_document& document) {
  std::ostringstream out;
  document.save(out, "", pugi::format_raw | pugi::format_no_declaration);
  return out.str();
}

/// Cyclone opens no socket for it; see internal/stream_transport.cpp.
void add_stream(pugi::xml_node root) {
  pugi::xml_node tcp = root.append_child("TCP");
  tcp.append_child("Port").text() = -1;
  // Answers go back over the connection, so only one side needs an open port.
  tcp.append_child("AlwaysUsePeeraddrForUnicast").text() = true;
  // Both bound the time that DDS needs to go on after a cut.
  root.child("Discovery").append_child("SPDPInterval").text() = "1s";
  pugi::xml_node heartbeats = root.append_child("Internal").append_child("HeartbeatInterval");
  heartbeats.append_attribute("min") = "250us";
  heartbeats.append_attribute("max") = "500ms";
  heartbeats.text() = "100ms";
}

void add_security(const SecurityConfig& security, const SecretFiles& secrets, pugi::xml_node root) {
  // Debian keeps the plugins in a folder beside the library.
  std::filesystem::path folder = loaded_library().file.parent_path();
  if (std::filesystem::exists(folder / "libddsc0debian")) folder /= "libddsc0debian";

  pugi::xml_node plugins = root.append_child("Security");
  const auto add = [&](const char* element, const char* file, const std::string& function,
                       const std::map<std::string, std::string>& files) {
    pugi::xml_node plugin = plugins.append_child(element);
    pugi::xml_node code = plugin.append_child("Library");
    code.append_attribute("path") = (folder / fmt::format("libdds_security_{}.so", file)).c_str();
    code.append_attribute("initFunction") = ("init_" + function).c_str();
    code.append_attribute("finalizeFunction") = ("finalize_" + function).c_str();
    for (const auto& [name, path] : files) plugin.append_child(name.c_str()).text() = ("file:" + path).c_str();
  };
  add("Authentication", "auth", "authentication",
      {{"IdentityCA", security.identity_ca},
       {"IdentityCertificate", security.certificate},
       {"PrivateKey", secrets.private_key}});
  add("AccessControl", "ac", "access_control",
      {{"PermissionsCA", security.permissions_ca},
       {"Governance", security.governance},
       {"Permissions", security.permissions}});
  add("Cryptographic", "crypto", "crypto", {});
}

std::optional<bool> multicast_of(const DomainConfig& domain) {
  return domain.localhost_only ? false : domain.multicast;
}

void add_interfaces(const DomainConfig& domain, pugi::xml_node general) {
  Names interfaces = domain.own_interfaces();
  // For a stream Cyclone uses none, and would insist on one with IPv4.
  if (domain.is_stream() && !interfaces.empty()) interfaces = {domain.loopback()};
  pugi::xml_node list = interfaces.empty() ? pugi::xml_node() : general.append_child("Interfaces");
  // Humble's nodes on loopback announce themselves by multicast alone, and Jazzy's by unicast alone. Linux has
  // multicast on loopback, for IPv4, whether or not the interface is flagged so.
  const bool listens_on_loopback = domain.localhost_only && domain.transport == Transport::udp && !domain.multicast;
  for (const auto& name : interfaces) {
    pugi::xml_node interface = list.append_child("NetworkInterface");
    interface.append_attribute(link::is_ip_address(name) ? "address" : "name") = name.c_str();
    if (listens_on_loopback) interface.append_attribute("multicast") = true;
  }
  if (const std::optional<bool> multicast = multicast_of(domain))
    general.append_child("AllowMulticast").text() = listens_on_loopback ? "spdp" : *multicast ? "true" : "false";
}

std::string own_keys(const DomainConfig& domain, const SecretFiles& secrets) {
  pugi::xml_document document;
  pugi::xml_node root = document.append_child("CycloneDDS").append_child("Domain");
  root.append_attribute("id") = "any";
  pugi::xml_node general = root.append_child("General");
  pugi::xml_node discovery = root.append_child("Discovery");

  add_interfaces(domain, general);
  const std::optional<bool> multicast = multicast_of(domain);
  if (domain.is_isolated) discovery.append_child("Tag").text() = fmt::format("ros_discovery_off_{}", getpid()).c_str();
  Names peers = domain.peers;
  if (domain.transport != Transport::udp)
    general.append_child("Transport").text() = domain.is_stream() ? "tcp" : "udp6";
  if (domain.security) add_security(*domain.security, secrets, root);
  if (domain.localhost_only && !domain.is_stream()) peers.push_back(domain.loopback());
  if (domain.is_stream()) {
    discovery.append_child("ParticipantIndex").text() = "none";
    add_stream(root);
  } else if (multicast == false || !peers.empty()) {
    // Without multicast, participants find each other by trying a range of well-known ports. Cyclone's is nine long.
    constexpr int participants_on_a_host = 60;
    discovery.append_child("ParticipantIndex").text() = "auto";
    discovery.append_child("MaxAutoParticipantIndex").text() = participants_on_a_host;
  }
  std::erase_if(peers, [&](const std::string& peer) { return domain.is_stream() || is_named_peer(peer); });
  pugi::xml_node list = peers.empty() ? pugi::xml_node() : discovery.append_child("Peers");
  for (const auto& peer : peers) list.append_child("Peer").append_attribute("address") = peer.c_str();

  if (domain.lease_duration || domain.is_stream()) {
    discovery.append_child("LeaseDuration").text() = fmt::format("{}ns", domain.announced_lease().count()).c_str();
  }
  return to_text(document);
}

/// The files and the inline XML in a list of sources.
Names split_sources(std::string_view uri) {
  Names sources;
  while (!uri.empty()) {
    uri.remove_prefix(std::min(uri.find_first_not_of(", \t\n"), uri.size()));
    size_t end = uri.find(',');
    if (uri.starts_with('<')) end = uri.find(">,") == std::string_view::npos ? uri.size() : uri.find(">,") + 1;
    if (!uri.empty()) sources.emplace_back(uri.substr(0, end));
    uri.remove_prefix(std::min(end, uri.size()));
  }
  return sources;
}

/// Lists add up across sources, so a domain's own interfaces can only win if the environment's are taken out.
std::string without_network_lists(const std::string& source, const DomainConfig& domain) {
  std::string xml = source;
  if (!source.starts_with('<')) {
    try {
      xml = read_file(source.starts_with("file://") ? source.substr(std::string_view("file://").size()) : source);
    } catch (const BadValue& error) {
      throw DdsError(fmt::format("cannot read {} of CYCLONEDDS_URI: {}", in_quotes(source), error.what()));
    }
  }
  pugi::xml_document document;
  if (!document.load_buffer(xml.data(), xml.size())) {
    // Cyclone also takes a shorthand with abbreviated names and unclosed tags.
    const std::string text = lower_case(xml);
    if (text.find("<gen") == std::string::npos && text.find("<peer") == std::string::npos) return source;
    throw DdsError("CYCLONEDDS_URI must be well-formed XML to be combined with 'interfaces' or 'localhost_only'");
  }
  for (const auto& found : document.select_nodes("//*")) {
    const std::string name = lower_case(found.node().name());
    const std::string parent = lower_case(found.node().parent().name());
    const auto is = [](const std::string& short_form, std::string_view full) {
      return short_form.size() > 2 && full.starts_with(short_form);
    };
    const bool names_interfaces =
        is(parent, "general") && (is(name, "interfaces") || is(name, "networkinterfaceaddress"));
    if (names_interfaces || (domain.localhost_only && is(parent, "discovery") && is(name, "peers")))
      found.node().set_name("drop");
  }
  while (const pugi::xml_node dropped = document.select_node("//drop").node()) dropped.parent().remove_child(dropped);
  return to_text(document);
}

}  // namespace

bool is_named_peer(const std::string& peer) {
  const auto address = peer_address(peer);
  return address && !link::is_ip_address(address->host) && address->host.find_first_of(",/%") == std::string::npos;
}

bool sets_tcp_port(const DomainConfig& domain) {
  pugi::xml_document document;
  if (!domain.is_stream() || !document.load_file(domain.cyclone_xml.c_str())) return false;
  const auto is_port = [&](pugi::xml_node node) {
    const pugi::xml_attribute id = node.parent().parent().attribute("id");
    const bool is_for_this = id.empty() || lower_case(id.value()) == "any" || id.value() == std::to_string(domain.id);
    return is_for_this && lower_case(node.name()) == "port" && lower_case(node.parent().name()) == "tcp" &&
           node.text().as_int() != -1;
  };
  return !document.find_node(is_port).empty();
}

std::string domain_settings(const DomainConfig& domain, const std::string& environment_uri,
                            const SecretFiles& secrets) {
  std::string settings = std::string(tuning) + message_size(domain);
  if (domain.localhost_only || !domain.interfaces.empty()) {
    for (const auto& source : split_sources(environment_uri)) settings += "," + without_network_lists(source, domain);
  } else if (!environment_uri.empty()) {
    settings += "," + environment_uri;
  }
  settings += "," + own_keys(domain, secrets);
  if (!domain.cyclone_xml.empty()) settings += ",file://" + domain.cyclone_xml;
  return settings;
}

}  // namespace qosbridge::cyclone
