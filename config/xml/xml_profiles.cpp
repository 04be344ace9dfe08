#include "config/xml/xml_profiles.h"

#include <fmt/format.h>

#include <algorithm>

#include "config/model/encoding.h"
#include "config/model/node_text.h"
#include "config/model/qos_keys.h"
#include "config/xml/xml_policies.h"

namespace qosbridge {
namespace {

size_t index_of(Side side) { return static_cast<size_t>(side); }

/// Connext's built-in profiles are in no file. Their names say their standard policies, but for those under `Pattern`.
QosSettings connext_builtin(const std::string& name) {
  struct Word {
    std::string_view text;
    QosKey key;
    const char* value;
  };
  static constexpr std::array words{Word{"Reliable", QosKey::reliability, "reliable"},
                                    Word{"BestEffort", QosKey::reliability, "best_effort"},
                                    Word{"StrictReliable", QosKey::history, "keep_all"},
                                    Word{"KeepAll", QosKey::history, "keep_all"},
                                    Word{"KeepLast", QosKey::history, "keep_last"},
                                    Word{"KeepLast_1", QosKey::depth, "1"},
                                    Word{".Transient", QosKey::durability, "transient"},
                                    Word{".TransientLocal", QosKey::durability, "transient_local"},
                                    Word{".Persistent", QosKey::durability, "persistent"}};
  QosSettings settings;
  if (name.find("::Generic.") == std::string::npos && name.find("::QosPolicy.") == std::string::npos) return settings;
  for (const auto& [text, key, value] : words) {
    if (name.find(text) == std::string::npos) continue;
    qos_field(key).read(Node::scalar(value), settings.values);
    settings.mark(key);
  }
  return settings;
}

/// As in YAML, a depth with no kind anywhere means keep_last.
void settle_depth(SparseQos& settings) {
  if (settings.has(QosKey::depth)) settings.mark(QosKey::history, settings.place(QosKey::depth));
  if (settings.has(QosKey::service_depth))
    settings.mark(QosKey::service_history, settings.place(QosKey::service_depth));
}

}  // namespace

/// Walks one file.
class XmlProfileReader {
 public:
  XmlProfileReader(XmlProfiles& profiles, XmlFile& file) : profiles_(profiles), file_(file) {}

  void read(pugi::xml_node root) {
    if (plain_name(root) != "dds") return read_top(root);
    for (const auto variable : root.child("configuration_variables").child("value").children("element")) {
      file_.define_variable(variable.child_value("name"), variable.child_value("value"));
    }
    for_each_element(root, [&](pugi::xml_node child) { read_top(child); });
  }

 private:
  using Profile = XmlProfiles::Profile;

  template <class Visit>
  void for_each_element(pugi::xml_node parent, Visit visit) {
    for (const pugi::xml_node child : parent.children()) {
      if (child.type() != pugi::node_element || profiles_.entity_count_ > most_profiles) continue;
      try {
        visit(child);
      } catch (const BadValue& error) {
        file_.diagnostics.error(file_.place_of(child), fmt::format("{}: {}", printable(child.name()), error.what()));
      }
    }
  }

  std::string attribute(pugi::xml_node node, const char* name) const {
    return file_.expanded(node.attribute(name).value());
  }
  bool is_set(pugi::xml_node node, const char* name) const { return node.attribute(name).as_bool(); }

  void read_top(pugi::xml_node node) {
    const std::string name = plain_name(node);
    if (name == "qoslibrary") {
      const std::string library = attribute(node, "name");
      for_each_element(node, [&](pugi::xml_node child) { read_omg_profile(child, library); });
    } else if (name == "profiles") {
      for_each_element(node, [&](pugi::xml_node child) { read_fast_dds_profile(child); });
    } else if (name == "qosprofile") {
      read_omg_profile(node, "");
    } else if (name != "configurationvariables") {
      file_.note_unused(node);
    }
  }

  void count_entity() {
    if (++profiles_.entity_count_ > most_profiles)
      throw BadValue(fmt::format("past the limit of {} profiles and entities", most_profiles));
  }

  std::vector<XmlProfiles::Base> bases_of(pugi::xml_node node) const {
    std::vector<XmlProfiles::Base> bases;
    if (std::string base = attribute(node, "base_name"); !base.empty())
      bases.push_back({std::move(base), file_.place_of(node)});
    file_.expect_elements(node.child("base_name"), "<element>");
    for (const auto item : node.child("base_name").children("element"))
      bases.push_back({file_.expanded(item.text().get()), file_.place_of(item)});
    if (bases.size() > longest_chain)
      throw BadValue(fmt::format("it has more than the limit of {} bases", longest_chain));
    return bases;
  }

  void read_omg_profile(pugi::xml_node node, const std::string& library) {
    const std::string kind = plain_name(node);
    // A library may hold a reader's or writer's element in place of a profile around it.
    const bool is_entity = kind == "datareaderqos" || kind == "datawriterqos";
    if (kind != "qosprofile" && !is_entity) return file_.note_unused(node);
    count_entity();
    if (attribute(node, "name").empty()) throw BadValue("it needs a name");
    const std::string name = (library.empty() ? "" : library + "::") + attribute(node, "name");
    const auto [entry, is_new] = profiles_.profiles_.try_emplace(name);
    if (!is_new) throw BadValue(fmt::format("there is a profile {} already", in_quotes(name)));
    Profile& profile = entry->second;
    profile.library = library;
    profile.at = file_.place_of(node);
    if (is_set(node, "is_default_qos")) profiles_.defaults_.fill(name);
    if (is_entity) return read_omg_entity(node, profile);
    profile.bases = bases_of(node);
    file_.expect_elements(node, "the element of a policy");
    for_each_element(node, [&](pugi::xml_node child) { read_omg_entity(child, profile); });
  }

  void read_omg_entity(pugi::xml_node node, Profile& profile) {
    const std::string kind = plain_name(node);
    const bool is_topic = kind == "topicqos";
    const bool of_reader = kind == "datareaderqos" || kind == "readerqos" || kind == "subscriberqos" || is_topic;
    const bool of_writer = kind == "datawriterqos" || kind == "writerqos" || kind == "publisherqos" || is_topic;
    if (!of_reader && !of_writer && kind != "basename") file_.note_unused(node);
    for (const Side side : {Side::input, Side::output}) {
      if (!(side == Side::input ? of_reader : of_writer)) continue;
      count_entity();
      profile.entities.at(index_of(side))
          .push_back({kind, attribute(node, "topic_filter"), is_topic ? decltype(profile.bases)() : bases_of(node),
                      read_xml_policies(node, side, file_, is_topic)});
    }
  }

  void read_fast_dds_profile(pugi::xml_node node) {
    const std::string kind = plain_name(node);
    const bool of_reader = kind == "datareader" || kind == "subscriber";
    if (!of_reader && kind != "datawriter" && kind != "publisher") return file_.note_unused(node);
    count_entity();
    const Side side = of_reader ? Side::input : Side::output;
    const std::string name = attribute(node, "profile_name");
    if (name.empty()) throw BadValue("it needs a profile_name");
    Profile& profile = profiles_.profiles_[name];
    auto& entities = profile.entities.at(index_of(side));
    if (!entities.empty()) throw BadValue(fmt::format("there is a profile {} already", in_quotes(name)));
    profile.at = file_.place_of(node);
    entities.push_back({kind, "", {}, read_xml_policies(node, side, file_)});
    if (is_set(node, "is_default_profile")) profiles_.defaults_.at(index_of(side)) = name;
  }

  XmlProfiles& profiles_;
  XmlFile& file_;
};

void XmlProfiles::add(std::string_view bytes, const std::string& path, const Environment& environment) {
  const int number = diagnostics_.add_file(path);
  const bool is_latin1 = bytes.starts_with("<?xml") &&
                         lower_case(bytes.substr(0, bytes.find("?>"))).find("iso-8859-1") != std::string::npos;
  const auto text = decode_text(is_latin1 ? latin1_to_utf8(bytes) : bytes, diagnostics_, number);
  if (!text) return;
  XmlFile file(*text, number, environment, diagnostics_);
  // pugixml expands no entities and fetches nothing, and it needs no stack for depth.
  pugi::xml_document document;
  if (const auto result = document.load_buffer(text->data(), text->size(), pugi::parse_default, pugi::encoding_utf8);
      !result) {
    return diagnostics_.error(file.place_at(result.offset), fmt::format("not valid XML: {}", result.description()));
  }
  if (!file.has_only_known_entities(*text)) return;
  const size_t before = entity_count_;
  try {
    XmlProfileReader(*this, file).read(document.document_element());
  } catch (const BadValue& error) {
    diagnostics_.error(file.place_of(document.document_element()), error.what());
  }
  file.report_unused();
  if (entity_count_ == before) diagnostics_.warning(file.place_at(0), "the file has no profile for readers or writers");
}

void XmlProfiles::resolve() {
  for (const Side side : {Side::input, Side::output}) {
    for (const auto& [name, profile] : profiles_) resolve(name, side);
    // Only now, since an heir's depth must leave an inherited kind as it is.
    for (auto& [name, profile] : profiles_) {
      QosSettings& settings = *profile.resolved.at(index_of(side));
      settle_depth(settings);
      for (auto& entry : settings.by_topic) {
        if (!settings.has(QosKey::history)) settle_depth(entry.qos);
      }
    }
  }
}

// NOLINTNEXTLINE(misc-no-recursion): bounded by longest_chain
const QosSettings& XmlProfiles::resolve(const std::string& name, Side side) {
  Profile& profile = profiles_.at(name);
  auto& resolved = profile.resolved.at(index_of(side));
  if (resolved) return *resolved;
  chain_.push_back(name);
  QosSettings settings;
  try {
    inherit(profile.bases, profile.library, side, settings);
    Names kinds;
    for (const auto& entity : profile.entities.at(index_of(side))) {
      if (std::find(kinds.begin(), kinds.end(), entity.kind) != kinds.end()) continue;
      merge(entities_of(profile, kinds.emplace_back(entity.kind), side), settings, side);
    }
  } catch (const BadValue& error) {
    diagnostics_.error(profile.at, fmt::format("profile {}: {}", in_quotes(name), error.what()));
    settings = {};
  }
  chain_.pop_back();
  return resolved.emplace(std::move(settings));
}

// NOLINTNEXTLINE(misc-no-recursion): bounded by longest_chain
void XmlProfiles::inherit(const std::vector<Base>& bases, const std::string& library, Side side,
                          QosSettings& settings) {
  for (const auto& [written, at] : bases) {
    const std::string name = profiles_.contains(library + "::" + written) ? library + "::" + written : written;
    if (std::find(chain_.begin(), chain_.end(), name) != chain_.end()) {
      diagnostics_.error(at, fmt::format("base_name: profiles inherit in a cycle through {}", in_quotes(name)));
    } else if (chain_.size() >= longest_chain) {
      diagnostics_.error(at, fmt::format("base_name: profiles inherit deeper than the limit of {}", longest_chain));
    } else if (profiles_.contains(name)) {
      merge(resolve(name, side), settings, side);
    } else if (name.starts_with("BuiltinQos")) {
      QosSettings builtin = connext_builtin(name);
      builtin.places.fill(at);
      diagnostics_.warning(at, fmt::format("{} is built into Connext; of it, only {} is taken", in_quotes(name),
                                           format_yaml_line(qos_node(builtin))));
      merge(builtin, settings, side);
    } else {
      constexpr size_t most_compared = 100;
      diagnostics_.error(at, fmt::format("base_name: there is no profile {} in qos_files{}", in_quotes(name),
                                         did_you_mean(name, names(most_compared))));
    }
  }
}

// NOLINTNEXTLINE(misc-no-recursion): bounded by longest_chain
QosSettings XmlProfiles::entities_of(const Profile& profile, const std::string& kind, Side side) {
  QosSettings result;
  Names earlier_filters;
  const Entity* unfiltered = nullptr;
  const auto add = [&](const Entity& entity, const std::string& filter) {  // NOLINT(misc-no-recursion)
    QosSettings settings;
    inherit(entity.bases, profile.library, side, settings);
    merge(entity.settings, settings, side);
    if (filter == "*" && earlier_filters.empty()) return merge(settings, result, side);
    // An inherited filter and this one cannot be joined into one pattern, so the base is asked about this one.
    QosSettings layer;
    layer.by_topic.push_back({{filter}, earlier_filters, for_topic(settings, filter)});
    merge(layer, result, side);
  };
  for (const auto& entity : profile.entities.at(index_of(side))) {
    if (entity.kind != kind) continue;
    if (entity.topic_filter.empty()) {
      if (unfiltered == nullptr) unfiltered = &entity;
      continue;
    }
    add(entity, entity.topic_filter);
    if (entity.topic_filter == "*") return result;
    earlier_filters.push_back(entity.topic_filter);
  }
  if (unfiltered != nullptr) add(*unfiltered, "*");
  return result;
}

const QosSettings* XmlProfiles::find(const std::string& name, Side side) const {
  static const QosSettings nothing;
  const bool means_default = name == "default" && !(defaults_[0].empty() && defaults_[1].empty());
  const auto found = profiles_.find(means_default ? defaults_.at(index_of(side)) : name);
  if (found == profiles_.end()) return means_default ? &nothing : nullptr;
  return &*found->second.resolved.at(index_of(side));
}

Names XmlProfiles::names(size_t limit) const {
  Names all;
  for (auto i = profiles_.begin(); i != profiles_.end() && all.size() < limit; ++i) all.push_back(i->first);
  return all;
}

}  // namespace qosbridge
