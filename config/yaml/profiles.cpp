#include "config/yaml/profiles.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "config/model/codec.h"
#include "config/model/qos_keys.h"

namespace qosbridge {
namespace {

bool is_group(std::string_view name) {
  const auto fields = qos_fields();
  return !name.empty() && std::any_of(fields.begin(), fields.end(), [&](const auto& f) { return f.group == name; });
}

std::string unknown_key(const std::string& key, std::string_view group) {
  Names known;
  if (group.empty()) known = {"profile", "by_topic"};
  for (const auto& field : qos_fields()) {
    if (field.group == group) known.emplace_back(field.name);
    if (!group.empty() || field.group.empty()) continue;
    if (field.name == key) return fmt::format("{} belongs inside '{}'", in_quotes(key), field.group);
    known.emplace_back(field.group);
  }
  if (group.empty() && key == "partition") return "'partition' belongs beside 'qos', in 'from' or 'to'";
  return fmt::format("unknown key {} in '{}'{}", in_quotes(key), group.empty() ? "qos" : group,
                     did_you_mean(key, known));
}

/// A depth alone means keep_last, and beside keep_all it has no meaning.
void settle_history(QosSettings& settings, QosKey kind_key, HistoryKind kind, QosKey depth_key,
                    Diagnostics& diagnostics) {
  if (!settings.has(depth_key)) return;
  if (kind == HistoryKind::keep_all) {
    diagnostics.error(settings.place(depth_key), "depth: keep_all history has no depth; remove one of the two");
  } else if (!settings.has(kind_key)) {
    settings.mark(kind_key, settings.place(depth_key));
  }
}

/// The profiles of rmw and rclcpp.
const std::map<std::string, QosSettings>& built_in() {
  static const auto profiles = [] {
    const auto profile = [](Reliability reliability, Durability durability, int32_t depth) {
      QosSettings settings;
      settings.values.reliability = reliability;
      settings.values.durability = durability;
      settings.values.depth = depth;
      for (const QosKey key : {QosKey::reliability, QosKey::durability, QosKey::history, QosKey::depth})
        settings.mark(key);
      return settings;
    };
    return std::map<std::string, QosSettings>{
        {"ros2.default", profile(Reliability::reliable, Durability::volatile_, 10)},
        {"ros2.sensor_data", profile(Reliability::best_effort, Durability::volatile_, 5)},
        {"ros2.services", profile(Reliability::reliable, Durability::volatile_, 10)},
        {"ros2.parameters", profile(Reliability::reliable, Durability::volatile_, 1000)},
        {"ros2.latched", profile(Reliability::reliable, Durability::transient_local, 1)}};
  }();
  return profiles;
}

}  // namespace

void Profiles::define(const Node& profiles) {
  if (profiles.kind == Node::Kind::null) return;
  expect_map(profiles, "{latched: {durability: transient_local}}");
  if (profiles.children().size() > most_profiles)
    throw BadValue(fmt::format("more than the limit of {}", most_profiles));
  for (const Node& entry : profiles.children()) profiles_[entry.key].node = entry;
  for (const Node& entry : profiles.children()) resolve(entry.key, Side::input);
}

std::string Profiles::unknown_profile(const std::string& name) const {
  constexpr size_t most_compared = 1000;
  if (name == "default") return "there is no profile 'default': none in qos_files is marked as the default";
  Names known = xml_.names(most_compared);
  const auto in_library =
      std::find_if(known.begin(), known.end(), [&](const auto& full) { return full.ends_with("::" + name); });
  if (in_library != known.end())
    return fmt::format("there is no profile {}; did you mean {}?", in_quotes(name), in_quotes(*in_library));
  for (const auto& [own, settings] : built_in()) known.push_back(own);
  for (auto i = profiles_.begin(); i != profiles_.end() && known.size() < most_compared; ++i) known.push_back(i->first);
  return fmt::format("there is no profile {}{}", in_quotes(name), did_you_mean(name, known));
}

// NOLINTNEXTLINE(misc-no-recursion): bounded by longest_chain
const QosSettings& Profiles::resolve(const std::string& name, Side side) {
  const auto found = profiles_.find(name);
  if (found == profiles_.end()) {
    if (const QosSettings* from_xml = xml_.find(name, side)) return *from_xml;
    if (built_in().contains(name)) return built_in().at(name);
    throw BadValue(unknown_profile(name));
  }
  auto& known = found->second.settings.at(static_cast<size_t>(side));
  if (known) return *known;
  if (const auto start = std::find(chain_.begin(), chain_.end(), name); start != chain_.end()) {
    throw BadValue(
        printable(fmt::format("profiles inherit in a cycle: {} -> {}", fmt::join(start, chain_.end(), " -> "), name)));
  }
  if (chain_.size() >= longest_chain)
    throw BadValue(fmt::format("profiles inherit deeper than the limit of {}", longest_chain));
  chain_.push_back(name);
  QosSettings settings;
  try_reading(found->second.node, name, diagnostics_,
              [&] { settings = read_map(found->second.node, side, std::nullopt); });
  chain_.pop_back();
  known = std::make_unique<QosSettings>(std::move(settings));
  return *known;
}

// NOLINTNEXTLINE(misc-no-recursion): bounded by longest_chain
QosSettings Profiles::read_map(const Node& qos, Side side, std::optional<Side> only) {
  expect_map(qos, "{reliability: reliable} or {profile: NAME}");
  QosSettings settings;
  if (const Node* parent = qos.find("profile")) {
    try_reading(*parent, "profile", diagnostics_, [&] { settings = resolve(scalar_text(*parent), side); });
  }
  QosSettings own = read_keys(qos, {"profile", "by_topic"}, only);
  if (const Node* entries = qos.find("by_topic")) {
    for (const Node& entry : entries->items()) {
      try_reading(entry, "by_topic", diagnostics_, [&] { own.by_topic.push_back(read_topic_qos(entry, only)); });
    }
  }
  merge(own, settings, side);
  return settings;
}

TopicQos Profiles::read_topic_qos(const Node& entry, std::optional<Side> only) {
  expect_map(entry, "{topics: [Map], durability: transient_local}");
  const auto patterns = codecs::list(codecs::name(), codecs::Empty::refused);
  const Node* topics = entry.find("topics");
  const Node* exclude = entry.find("exclude");
  if (topics == nullptr) throw BadValue("each entry needs 'topics'");
  if (entry.find("profile") != nullptr || entry.find("by_topic") != nullptr)
    throw BadValue("an entry holds policies, but no 'profile' or 'by_topic'");
  return {patterns.read(*topics), exclude != nullptr ? patterns.read(*exclude) : Names(),
          read_keys(entry, {"topics", "exclude"}, only)};
}

QosSettings Profiles::read_keys(const Node& map, std::array<std::string_view, 2> others, std::optional<Side> only) {
  QosSettings own;
  for (const Node& entry : map.children()) {
    if (entry.key == others[0] || entry.key == others[1]) continue;
    if (!is_group(entry.key)) {
      read_key(entry, "", only, own);
    } else if (try_reading(entry, entry.key, diagnostics_, [&] { expect_map(entry, "{KEY: VALUE}"); })) {
      for (const Node& member : entry.children()) read_key(member, entry.key, only, own);
    }
  }
  settle_history(own, QosKey::history, own.values.history, QosKey::depth, diagnostics_);
  settle_history(own, QosKey::service_history, own.values.service_history, QosKey::service_depth, diagnostics_);
  return own;
}

std::string Profiles::schema(std::optional<Side> only) {
  schema::Members policies;
  std::map<std::string_view, schema::Members> groups;
  for (const auto& field : qos_fields()) {
    if (!only || field.applies_to(*only))
      (field.group.empty() ? policies : groups[field.group]).emplace_back(field.name, field.schema);
  }
  for (const auto& [name, members] : groups) policies.emplace_back(name, schema::object(members));
  schema::Members of_entry = policies;
  for (const char* name : {"topics", "exclude"}) of_entry.emplace_back(name, schema::one_or_list(schema::text()));
  policies.emplace_back("profile", schema::text());
  policies.emplace_back("by_topic", schema::one_or_list(schema::object(of_entry, {"topics"})));
  return schema::object(policies);
}

void Profiles::read_key(const Node& entry, std::string_view group, std::optional<Side> side, QosSettings& settings) {
  const auto fields = qos_fields();
  const auto field = std::find_if(fields.begin(), fields.end(),
                                  [&](const QosField& f) { return f.group == group && f.name == entry.key; });
  if (field == fields.end()) {
    diagnostics_.error(entry.key_at, unknown_key(entry.key, group));
  } else if (side && !field->applies_to(*side)) {
    const bool of_writer = *side == Side::input;
    diagnostics_.error(entry.key_at, fmt::format("'{}' is a {}'s policy: it belongs in {}.qos", field->path(),
                                                 of_writer ? "writer" : "reader", of_writer ? "to" : "from"));
  } else if (try_reading(entry, field->path(), diagnostics_, [&] { field->read(entry, settings.values); })) {
    settings.mark(field->key, entry.at);
  }
}

}  // namespace qosbridge
