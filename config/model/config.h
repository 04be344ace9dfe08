// A configuration as plain values, with profiles and units resolved.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/model/qos.h"
#include "config/model/text.h"
#include "config/model/type_source.h"
#include "config/model/units.h"

namespace qosbridge {

inline constexpr int32_t highest_domain_id = 232;
inline constexpr std::string_view topic_placeholder = "{topic}";
inline Address default_listen_address() { return {"127.0.0.1", 9464}; }

enum class Transport { udp, udp6, tcp, tls };
enum class Compression { off, zstd };

/// When a certificate or a revocation list stops being valid.
struct Expiry {
  std::string file;
  std::chrono::sys_seconds time;
  bool operator==(const Expiry&) const = default;
};

/// All of these are absolute paths. No secret is ever part of a configuration.
struct Identity {
  std::string certificate;
  std::string private_key;
  /// Empty for a key that is not encrypted.
  std::string password_file;
  /// Of the files' content, so that a reload notices a renewal.
  size_t digest = 0;

  /// The first to end in each of its files that has such things.
  std::vector<Expiry> expiries;
  bool operator==(const Identity&) const = default;
};

struct TlsConfig : Identity {
  std::string ca;
  /// Patterns. Empty for any peer that `ca` has signed.
  Names allowed_peers;
  /// Empty for none.
  std::string crl;
  bool operator==(const TlsConfig&) const = default;
};

struct SecurityConfig : Identity {
  std::string identity_ca;
  std::string permissions_ca;
  std::string governance;
  std::string permissions;

  bool operator==(const SecurityConfig&) const = default;
};

/// Whether the router asks for a type where the answer could crash an application on Cyclone DDS 0.10.
enum class TypeLookupMode { safe, always };

struct DomainConfig {
  /// Its key in `domains`, or its id as text.
  std::string name;
  int32_t id = 0;
  Names interfaces;
  bool localhost_only = false;
  std::optional<bool> multicast;
  Names peers;
  std::optional<Duration> lease_duration;
  std::string user_data;
  /// An absolute path, or empty.
  std::string cyclone_xml;
  /// Of that file's content, so that a reload notices an edit.
  size_t digest = 0;
  Transport transport = Transport::udp;
  /// 0 for none.
  int32_t listen_port = 0;
  Compression compression = Compression::off;
  std::optional<TlsConfig> tls;
  std::optional<SecurityConfig> security;
  /// Another domain has the same id and transport, so this one must hear nothing but its own interface.
  bool is_confined = false;
  /// ROS 2's environment has turned discovery off, so it meets nobody.
  bool is_isolated = false;
  TypeLookupMode type_lookup = TypeLookupMode::safe;
  std::string ros_node = "/qosbridge";
  /// 0 for auto.
  int32_t ros_gid_size = 0;
  /// Discovery does not show whether Connext's ROS 2 nodes run in their Cyclone-compatible mode.
  bool ros_connext_compatible = false;
  Place at;

  [[nodiscard]] bool is_stream() const { return transport >= Transport::tcp; }
  [[nodiscard]] std::string loopback() const { return transport == Transport::udp6 ? "::1" : "127.0.0.1"; }
  /// Empty where Cyclone DDS chooses.
  [[nodiscard]] Names own_interfaces() const { return localhost_only ? Names{loopback()} : interfaces; }

  /// Of its certificates and revocation lists, one for each file.
  [[nodiscard]] std::vector<Expiry> expiries() const;
  /// What other participants are told. A link gets time to notice that its network is back, so that a cut which is
  /// shorter than `lease_duration` costs no lease.
  [[nodiscard]] Duration announced_lease() const {
    return lease_duration.value_or(std::chrono::seconds(10)) + std::chrono::seconds(is_stream() ? 3 : 0);
  }
  bool operator==(const DomainConfig&) const = default;
};

/// An entry of `peers`, in any form that Cyclone DDS takes. The port is 0 where it has none.
std::optional<Address> peer_address(std::string_view peer);

/// Whether a joined domain can take these settings with its participants and connections left in place.
bool can_become(const DomainConfig& joined, const DomainConfig& next);

/// A sentence for each of the domain's certificates and revocation lists that ends within 30 days, or has ended.
Names expiry_warnings(const DomainConfig& domain, std::chrono::system_clock::time_point now);

/// Why one process cannot be in both. Empty if it can.
std::string clash(const DomainConfig& a, const DomainConfig& b);

/// Whether a reference to a domain is a number, as opposed to a name.
bool is_domain_id(std::string_view reference);

/// The name of the domain that is meant by a name or an id. An id that no entry has gets one, with defaults.
/// Throws BadValue.
std::string resolve_domain(const std::string& reference, std::vector<DomainConfig>& domains);

/// The first of $STATE_DIRECTORY, else ./qosbridge-state.
std::string default_store();

struct ContentFilter {
  /// Empty for none.
  std::string text;
  Place at;

  bool operator==(const ContentFilter&) const = default;
};

struct RouteInput {
  /// The name of one of the configuration's domains.
  std::string domain;
  std::optional<Names> partition;
  QosSettings qos;
  Place at;
  ContentFilter filter{};

  bool operator==(const RouteInput&) const = default;
};

enum class Timestamp { keep, now };

struct RouteOutput {
  std::string domain;
  std::optional<Names> partition;
  std::string topic{topic_placeholder};
  std::string strip_prefix;
  /// Empty, or with a leading slash and none at the end.
  std::string ros_namespace;
  Timestamp timestamp = Timestamp::keep;
  /// Bytes a second. Nothing for unlimited.
  std::optional<uint64_t> max_bandwidth;
  /// 0 marks nothing.
  int32_t dscp = 0;
  QosSettings qos;
  Place at;
  ContentFilter filter{};
  /// By member. Nothing empties it.
  std::map<std::string, std::optional<std::string>> set{};
  Place set_at{};
  std::optional<Representation> encoding{};
  /// Neither has a leading slash.
  std::string frame_prefix{};
  Names shared_frames{};

  [[nodiscard]] bool changes_payloads() const { return !set.empty() || encoding || !frame_prefix.empty(); }
  bool operator==(const RouteOutput&) const = default;
};

/// What is not set here is taken from what each writer offers.
struct Watch {
  std::optional<Duration> deadline;
  std::optional<Duration> lease_duration;
  std::optional<Duration> latency_budget;

  bool operator==(const Watch&) const = default;
};

enum class Overflow { automatic, block, drop_oldest };

/// Limits for each flow.
struct QueueConfig {
  uint64_t max_bytes = uint64_t{64} << 20U;
  uint64_t max_sample_size = uint64_t{64} << 20U;
  uint64_t max_history_bytes = uint64_t{1} << 30U;
  Overflow overflow = Overflow::automatic;
  Duration max_age = std::chrono::milliseconds(250);

  bool operator==(const QueueConfig&) const = default;
};

enum class Failover { at_most_once, at_least_once };

struct Route {
  std::string name;
  Names topics;
  /// ROS 2 names or patterns, each with a leading slash.
  Names ros_topics;
  Names ros_services;
  Names ros_actions;
  Names ros_nodes;
  Names exclude;
  Names type;
  RouteInput from;
  std::vector<RouteOutput> to;
  Watch watch;
  QueueConfig queue;
  Failover failover = Failover::at_most_once;
  bool bidirectional = false;
  bool on_demand = false;
  bool enabled = true;
  Place at;

  [[nodiscard]] bool has_services() const {
    return !ros_services.empty() || !ros_actions.empty() || !ros_nodes.empty();
  }
  [[nodiscard]] bool names_ros() const { return !ros_topics.empty() || has_services(); }

  bool operator==(const Route&) const = default;
};

enum class LogLevel { debug, info, warning, error };
enum class LogFormat { text, json };

struct LogConfig {
  LogLevel level = LogLevel::info;
  LogFormat format = LogFormat::text;

  bool operator==(const LogConfig&) const = default;
};

enum class MetricsDetail { full, compact, routes };

struct MetricsConfig {
  bool enabled = true;
  Address listen = default_listen_address();
  MetricsDetail detail = MetricsDetail::full;

  bool operator==(const MetricsConfig&) const = default;
};

/// For the whole process.
struct Limits {
  uint64_t max_queue_bytes = uint64_t{1} << 30U;
  int32_t max_topics = 50'000;
  int32_t max_writers = 100'000;

  bool operator==(const Limits&) const = default;
};

struct Config {
  MetricsConfig metrics;
  LogConfig log;
  Limits limits;
  /// An absolute path, or empty for `default_store()`.
  std::string store;
  /// Absolute paths: of files, folders and patterns, and of folders.
  Names types;
  Names type_paths;
  TypeFiles type_files;
  /// Those of `domains`, then one with defaults for each other id that a route names.
  std::vector<DomainConfig> domains;
  std::vector<Route> routes;

  [[nodiscard]] const DomainConfig* find_domain(std::string_view name) const {
    for (const auto& domain : domains) {
      if (domain.name == name) return &domain;
    }
    return nullptr;
  }

  [[nodiscard]] std::string store_directory() const { return store.empty() ? default_store() : store; }

  bool operator==(const Config&) const = default;
};

}  // namespace qosbridge
