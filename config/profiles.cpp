#include "config/profiles.h"

#include <fmt/format.h>

#include <algorithm>

#include "config/codec.h"
#include "config/qos_keys.h"

namespace qosbridge {
namespace {

constexpr size_t longest_chain = 64;

bool is_group(std::string_view name) {
  const auto fields = qos_fields();
  return !name.empty() && std::any_of(fields.begin(), fields.end(), [&](const auto& f) { return f.group == name; });
}

std::string unknown_key(const std::string& key, std::string_view group) {
  Names known;
  if (group.empty()) known.emplace_back("profile");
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

}  // namespace

void Profiles::define(const Node& profiles) {
  if (profiles.kind == Node::Kind::null) return;
  expect_map(profiles, "{latched: {durability: transient_local}}");
  for (const Node& entry : profiles.children()) profiles_[entry.key].node = entry;
  for (const Node& entry : profiles.children()) resolve(entry.key);
}

// NOLINTNEXTLINE(misc-no-recursion): bounded by longest_chain
const QosSettings& Profiles::resolve(const std::string& name) {
  const auto found = profiles_.find(name);
  if (found == profiles_.end()) {
    constexpr size_t most_compared = 1000;
    Names known;
    for (auto i = profiles_.begin(); i != profiles_.end() && known.size() < most_compared; ++i)
      known.push_back(i->first);
    throw BadValue(fmt::format("there is no profile {}{}", in_quotes(name), did_you_mean(name, known)));
  }
  Profile& profile = found->second;
  if (profile.settings) return *profile.settings;
  if (const auto start = std::find(chain_.begin(), chain_.end(), name); start != chain_.end()) {
    throw BadValue(
        printable(fmt::format("profiles inherit in a cycle: {} -> {}", fmt::join(start, chain_.end(), " -> "), name)));
  }
  if (chain_.size() >= longest_chain) {
    throw BadValue(fmt::format("profiles inherit deeper than the limit of {}", longest_chain));
  }
  chain_.push_back(name);
  QosSettings settings;
  try_reading(profile.node, name, diagnostics_, [&] { settings = read_map(profile.node, std::nullopt); });
  chain_.pop_back();
  return profile.settings.emplace(std::move(settings));
}

// NOLINTNEXTLINE(misc-no-recursion): bounded by longest_chain
QosSettings Profiles::read_map(const Node& qos, std::optional<Side> side) {
  expect_map(qos, "{reliability: reliable} or {profile: NAME}");
  QosSettings inherited;
  QosSettings own;
  for (const Node& entry : qos.children()) {
    try_reading(entry, entry.key, diagnostics_, [&] {
      if (entry.key == "profile") {
        merge(resolve(scalar_text(entry)), inherited, side);
      } else if (is_group(entry.key)) {
        expect_map(entry, "{KEY: VALUE}");
        for (const Node& member : entry.children()) read_key(member, entry.key, side, own);
      } else {
        read_key(entry, "", side, own);
      }
    });
  }
  settle_history(own, QosKey::history, own.values.history, QosKey::depth, diagnostics_);
  settle_history(own, QosKey::service_history, own.values.service_history, QosKey::service_depth, diagnostics_);
  merge(own, inherited, side);
  return inherited;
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
