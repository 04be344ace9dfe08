#include "config/domain_bridge.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "config/model/codec.h"
#include "config/model/qos_keys.h"
#include "config/model/ros.h"
#include "config/yaml/yaml.h"

namespace qosbridge {
namespace {

/// A value with the place of what it was made from, so that the loader's messages point into the imported file.
Node text_at(const Node& source, std::string text) {
  Node node = Node::scalar(std::move(text));
  node.at = source.at;
  return node;
}

/// It is rewritten as the tree of one of the router's own files, which the usual loader then checks.
class Importer {
 public:
  Importer(const Node& root, const BridgeDomains& flags, Diagnostics& diagnostics)
      : root_(root), flags_(flags), diagnostics_(diagnostics) {}

  Node run() {
    expect_map(root_, "{from_domain: 0, to_domain: 1, topics: {chatter: {type: std_msgs/msg/String}}}");
    name_others(root_, {"name", "from_domain", "to_domain", "mode", "topics"});
    if (const Node* name = root_.find("name")) node_ = text_at(*name, scalar_text(*name));
    if (const Node* mode = root_.find("mode"); mode != nullptr && mode->text != "normal")
      leave_out(*mode, "the router neither compresses nor decompresses payloads");
    const Node* topics = root_.find("topics");
    if (topics == nullptr) throw BadValue("it has no 'topics'; is it a domain_bridge file?");
    expect_map(*topics, "{chatter: {type: std_msgs/msg/String}}");
    for (const Node& topic : topics->children()) try_reading(topic, topic.key, diagnostics_, [&] { add(topic); });

    std::vector<Node> domains;
    for (const auto& id : domains_) domains.push_back(Node::entry(id, Node::map({Node::entry("ros_node", node_)})));
    return Node::map({Node::entry("domains", Node::map(domains)), Node::entry("routes", Node::list(routes_))});
  }

 private:
  void leave_out(const Node& entry, std::string_view why) {
    diagnostics_.warning(entry.key_at, fmt::format("{} is not carried over: {}", in_quotes(entry.key), why));
  }

  void name_others(const Node& map, const Names& known) {
    for (const Node& entry : map.children()) {
      if (std::ranges::count(known, entry.key) == 0)
        leave_out(entry, "domain_bridge does not read it either" + did_you_mean(entry.key, known));
    }
  }

  [[nodiscard]] std::string full_name(const std::string& name) const {
    if (name.starts_with('~')) return "/" + node_.text + name.substr(1);
    return name.starts_with('/') ? name : "/" + name;
  }

  [[nodiscard]] std::string domain(const Node& topic, const std::string& end, std::optional<int32_t> flag) const {
    if (flag) return std::to_string(*flag);
    const std::string key = end + "_domain";
    const Node* found = topic.find(key) != nullptr ? topic.find(key) : root_.find(key);
    if (found == nullptr) throw BadValue(fmt::format("it needs '{}', here or at the top, or the flag --{}", key, end));
    return std::to_string(parse_integer(scalar_text(*found), 0, highest_domain_id));
  }

  /// Nothing for a value that leaves the publisher's own, as the router does by default.
  std::optional<Node> policy(const Node& entry) {
    const std::string& value = scalar_text(entry);
    if (value == "auto" || value == "system_default") return std::nullopt;
    if (entry.key != "deadline" && entry.key != "lifespan" && entry.key != "liveliness_lease_duration") return entry;
    const int64_t nanoseconds = parse_integer(value, std::numeric_limits<int64_t>::min(), infinite.count());
    const bool is_endless = nanoseconds <= 0 || nanoseconds > longest_duration.count();
    const bool is_lease = entry.key.starts_with("liveliness");
    const Duration least = is_lease ? shortest_lease : entry.key == "deadline" ? shortest_deadline : Duration();
    const Duration given = is_endless ? infinite : Duration(nanoseconds);
    if (given < least) {
      diagnostics_.warning(entry.at, fmt::format("{}: {} becomes {}, the shortest that the router offers", entry.key,
                                                 format_duration(given), format_duration(least)));
    }
    return Node::entry(is_lease ? "lease_duration" : entry.key,
                       text_at(entry, format_duration(std::max(given, least))));
  }

  /// It reads and writes with one QoS. Of that, only a weaker request is kept: a stronger one would shut writers out.
  std::pair<Node, Node> policies(const Node& topic) {
    const Names known{"reliability", "durability", "history",    "depth",
                      "deadline",    "lifespan",   "liveliness", "liveliness_lease_duration"};
    std::vector<Node> requested;
    std::vector<Node> offered;
    const Node* qos = topic.find("qos");
    if (qos == nullptr) return {Node::map({}), Node::map({})};
    expect_map(*qos, "{reliability: reliable}");
    name_others(*qos, known);
    const bool keeps_all = qos->find("history") != nullptr && qos->find("history")->text == "keep_all";
    for (const Node& entry : qos->children()) {
      if (std::ranges::count(known, entry.key) == 0 || (entry.key == "depth" && keeps_all)) continue;
      if (const auto value = policy(entry)) offered.push_back(*value);
      if (entry.text == "best_effort" || entry.text == "volatile") requested.push_back(entry);
    }
    return {Node::map(requested), Node::map(offered)};
  }

  void add(const Node& topic) {
    expect_map(topic, "{type: std_msgs/msg/String}");
    name_others(topic, {"type", "from_domain", "to_domain", "remap", "qos", "bidirectional", "reversed"});
    if (topic.find("type") == nullptr) throw BadValue("it needs 'type'");
    const auto is_set = [&](const char* key) {
      return topic.find(key) != nullptr && codecs::flag().read(*topic.find(key));
    };
    std::string from = domain(topic, "from", flags_.from);
    std::string to = domain(topic, "to", flags_.to);
    if (is_set("reversed")) std::swap(from, to);
    if (from == to) return leave_out(topic, "domain_bridge refuses it too, because its two domains are the same");
    const auto qos = policies(topic);
    // Its way back remaps again, where the router's `bidirectional` would undo that.
    add_route(topic, from, to, qos);
    if (is_set("bidirectional")) add_route(topic, to, from, qos);
  }

  void add_route(const Node& topic, const std::string& from, const std::string& to, const std::pair<Node, Node>& qos) {
    const std::string name = full_name(topic.key);
    const std::string& type = scalar_text(*topic.find("type"));
    if (!bridged_.insert({name, type, from, to}).second)
      return leave_out(topic, fmt::format("domain_bridge ignores a second entry from domain {} to {} too", from, to));
    std::vector<Node> output{Node::entry("domain", text_at(topic, to)), Node::entry("qos", qos.second)};
    if (const Node* remap = topic.find("remap")) {
      const std::string renamed = ros::topic_of({ros::Kind::topic, full_name(scalar_text(*remap))});
      output.push_back(Node::entry("topic", text_at(*remap, renamed)));
    }
    const std::string title = fmt::format("{}_{}_to_{}", name.substr(1), from, to);
    const int count = ++titles_[title];
    Node route = Node::map({
        Node::entry("name", text_at(topic, count == 1 ? title : fmt::format("{}_{}", title, count))),
        Node::entry("ros_topics", text_at(topic, name)),
        Node::entry("type", text_at(topic, ros::dds_type_of(type))),
        Node::entry("from", Node::map({Node::entry("domain", text_at(topic, from)), Node::entry("qos", qos.first)})),
        Node::entry("to", Node::map(std::move(output))),
    });
    route.at = topic.key_at;
    routes_.push_back(std::move(route));
    domains_.insert({from, to});
  }

  const Node& root_;
  const BridgeDomains& flags_;
  Diagnostics& diagnostics_;
  Node node_ = Node::scalar("domain_bridge");
  std::vector<Node> routes_;
  std::set<std::string> domains_;
  std::set<Names> bridged_;
  std::map<std::string, int> titles_;
};

}  // namespace

Loaded import_domain_bridge(std::string_view text, const std::filesystem::path& path, const BridgeDomains& flags) {
  Diagnostics diagnostics(path);
  // One topic may stand there several times, for different domains.
  const auto root = parse_yaml(text, process_environment, diagnostics, RepeatedKeys::allowed);
  Node own;
  if (!root || !try_reading(*root, "the file", diagnostics, [&] { own = Importer(*root, flags, diagnostics).run(); }))
    return {std::nullopt, diagnostics.errors(), diagnostics.warnings()};
  return load_tree(own, {}, process_environment, diagnostics);
}

}  // namespace qosbridge
