#include "config/xml/xml_policies.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <limits>

#include "config/model/codec.h"
#include "config/model/qos_keys.h"

namespace qosbridge {
namespace {

using K = QosKey;

/// How an element spells its value.
enum class Form { word, duration, limit, octets, representations, properties };

struct Element {
  /// Plain names, from the policy down.
  std::string_view path;
  QosKey key;
  Form form = Form::word;
};

constexpr std::array elements{
    Element{"reliability/kind", K::reliability},
    Element{"reliability/maxblockingtime", K::max_blocking_time, Form::duration},
    Element{"durability/kind", K::durability},
    Element{"durabilityservice/historykind", K::service_history},
    Element{"durabilityservice/historydepth", K::service_depth},
    Element{"durabilityservice/servicecleanupdelay", K::service_cleanup_delay, Form::duration},
    Element{"durabilityservice/maxsamples", K::service_max_samples, Form::limit},
    Element{"durabilityservice/maxinstances", K::service_max_instances, Form::limit},
    Element{"durabilityservice/maxsamplesperinstance", K::service_max_samples_per_instance, Form::limit},
    Element{"writerdatalifecycle/autopurgeunregisteredinstancesdelay", K::autopurge_unregistered_delay, Form::duration},
    Element{"writerdatalifecycle/autopurgedisposedinstancesdelay", K::autopurge_disposed_delay, Form::duration},
    Element{"history/kind", K::history},
    Element{"history/depth", K::depth},
    Element{"lifespan/duration", K::lifespan, Form::duration},
    Element{"deadline/period", K::deadline, Form::duration},
    Element{"liveliness/kind", K::liveliness},
    Element{"liveliness/leaseduration", K::lease_duration, Form::duration},
    Element{"ownership/kind", K::ownership},
    Element{"ownershipstrength/value", K::ownership_strength},
    Element{"destinationorder/kind", K::destination_order},
    Element{"timebasedfilter/minimumseparation", K::time_based_filter, Form::duration},
    Element{"resourcelimits/maxsamples", K::max_samples, Form::limit},
    Element{"resourcelimits/maxinstances", K::max_instances, Form::limit},
    Element{"resourcelimits/maxsamplesperinstance", K::max_samples_per_instance, Form::limit},
    Element{"latencybudget/duration", K::latency_budget, Form::duration},
    Element{"transportpriority/value", K::transport_priority},
    Element{"presentation/accessscope", K::access_scope},
    Element{"presentation/coherentaccess", K::coherent_access},
    Element{"presentation/orderedaccess", K::ordered_access},
    Element{"userdata/value", K::user_data, Form::octets},
    Element{"topicdata/value", K::topic_data, Form::octets},
    Element{"groupdata/value", K::group_data, Form::octets},
    Element{"writerdatalifecycle/autodisposeunregisteredinstances", K::autodispose},
    Element{"readerdatalifecycle/autopurgenowritersamplesdelay", K::autopurge_no_writer_delay, Form::duration},
    Element{"readerdatalifecycle/autopurgedisposedsamplesdelay", K::autopurge_disposed_delay, Form::duration},
    Element{"representation/value", K::data_representation, Form::representations},
    Element{"typeconsistency/kind", K::type_consistency},
    Element{"typeconsistency/ignoresequencebounds", K::ignore_sequence_bounds},
    Element{"typeconsistency/ignorestringbounds", K::ignore_string_bounds},
    Element{"typeconsistency/ignoremembernames", K::ignore_member_names},
    Element{"typeconsistency/preventtypewidening", K::prevent_type_widening},
    Element{"typeconsistency/forcetypevalidation", K::force_type_validation},
    Element{"property/value", K::properties, Form::properties},
};

bool has(const std::string& text, std::string_view part) { return text.find(part) != std::string::npos; }

std::vector<pugi::xml_node> elements_in(pugi::xml_node parent) {
  std::vector<pugi::xml_node> found;
  for (const pugi::xml_node child : parent.children()) {
    if (child.type() == pugi::node_element) found.push_back(child);
  }
  return found;
}

/// Each of Connext's `AUTO` values leaves the choice to the vendor, so the policy stays mirrored.
bool is_left_to_vendor(const std::string& text) {
  const std::string word = lower_case(text);
  return has(word, "auto_") || word.ends_with("_auto");
}

std::optional<Node> duration_of(pugi::xml_node node, XmlFile& file) {
  constexpr int64_t infinite_seconds = std::numeric_limits<int32_t>::max();
  std::vector<pugi::xml_node> parts = elements_in(node);
  parts.empty() ? void(parts = {node}) : file.expect_elements(node, "<sec> or <nanosec>");
  Duration sum{};
  for (const auto part : parts) {
    const std::string text = file.text_of(part);
    const std::string name = plain_name(part);
    if (is_left_to_vendor(text)) return std::nullopt;
    if (has(text, "DURATION_INFINIT") || lower_case(text) == "infinite") return Node::scalar("infinite");
    if (has(text, "DURATION_ZERO") || lower_case(text) == "zero") continue;
    if (name != "sec" && name != "nanosec")
      throw BadValue("a duration has <sec> and <nanosec>, or is DURATION_INFINITY");
    const int64_t amount = parse_integer(text, 0, std::numeric_limits<uint32_t>::max());
    if (name == "sec" && amount >= infinite_seconds) return Node::scalar("infinite");
    sum = std::min(sum, 2 * longest_duration) + (name == "sec" ? std::chrono::seconds(amount) : Duration(amount));
  }
  return Node::scalar(format_duration(sum));
}

/// Nothing unless all of `text` is numbers from 0 to 255 with `separator` between.
std::optional<std::string> octet_list(std::string_view text, char separator, int base) {
  std::string bytes;
  while (!text.empty()) {
    std::string_view item = text.substr(0, text.find(separator));
    text.remove_prefix(std::min(item.size() + 1, text.size()));
    const bool is_hex = item.starts_with("0x");
    if (is_hex) item.remove_prefix(2);
    uint8_t byte = 0;
    const auto [end, error] = std::from_chars(item.data(), item.data() + item.size(), byte, is_hex ? 16 : base);
    if (error != std::errc() || end != item.data() + item.size()) return std::nullopt;
    bytes += static_cast<char>(byte);
  }
  return bytes;
}

/// Fast DDS writes `61.62`, Connext `97, 98`, and the standard has base64.
std::string octets_of(pugi::xml_node node, std::string text) {
  std::erase_if(text, [](char c) { return c == ' ' || c == '\n' || c == '\t'; });
  const bool is_fast_dds = std::string_view(node.parent().name()).ends_with("Data");
  if (auto bytes = is_fast_dds ? octet_list(text, '.', 16) : octet_list(text, ',', 10)) return *bytes;
  constexpr std::string_view alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const std::string_view digits = std::string_view(text).substr(0, text.find_last_not_of('=') + 1);
  if (is_fast_dds || text.size() % 4 != 0 || digits.find_first_not_of(alphabet) != std::string_view::npos) {
    throw BadValue(fmt::format("{} is neither a list of bytes nor base64", in_quotes(text)));
  }
  std::string bytes;
  size_t bits = 0;
  for (size_t i = 0; i < digits.size(); ++i) {
    bits = bits << 6U | alphabet.find(digits[i]);
    if (i % 4 != 0) bytes += static_cast<char>(bits >> (6 - 2 * (i % 4)));
  }
  return bytes;
}

/// A property is meant for the local library unless it says `propagate`, and may well be a secret.
std::optional<Node> properties_of(pugi::xml_node node, XmlFile& file) {
  std::vector<Node> entries;
  file.expect_elements(node, "<element>");
  for (const auto item : elements_in(node)) {
    if (lower_case(file.expanded(item.child_value("propagate"))) == "true") {
      entries.push_back(
          Node::entry(file.expanded(item.child_value("name")), Node::scalar(file.expanded(item.child_value("value")))));
    } else {
      file.note_unused(node.parent());
    }
  }
  return entries.empty() ? std::nullopt : std::optional(Node::map(std::move(entries)));
}

Names texts_in(pugi::xml_node list, XmlFile& file) {
  file.expect_elements(list, "<element>");
  Names texts;
  for (const auto item : elements_in(list)) texts.push_back(file.text_of(item));
  return texts;
}

/// The value as YAML would give it. Nothing if it sets nothing.
std::optional<Node> value_of(pugi::xml_node node, Form form, XmlFile& file) {
  const bool has_parts = form == Form::duration || form == Form::properties || form == Form::representations;
  const std::string text = has_parts ? "" : file.text_of(node);
  switch (form) {
    case Form::duration: return duration_of(node, file);
    case Form::octets: return Node::scalar(octets_of(node, text));
    case Form::properties: return properties_of(node, file);
    case Form::representations: {
      Names names = texts_in(node, file);
      std::erase_if(names, is_left_to_vendor);
      return names.empty() ? std::nullopt : std::optional(Node::text_list(names));
    }
    case Form::limit:
      if (has(text, "LENGTH_UNLIMITED") || text == "-1" || text == "0") return Node::scalar("unlimited");
      break;
    case Form::word: break;
  }
  if (is_left_to_vendor(text)) return std::nullopt;
  return Node::scalar(
      text.starts_with("DDS_BOOLEAN_") || text.starts_with("BOOLEAN_") ? text.substr(text.rfind('_') + 1) : text);
}

bool keeps_all(pugi::xml_node policy, const XmlFile& file) {
  const auto members = elements_in(policy);
  return std::any_of(members.begin(), members.end(), [&](pugi::xml_node member) {
    return plain_name(member).ends_with("kind") && has(lower_case(file.expanded(member.text().get())), "keep_all");
  });
}

void read_member(pugi::xml_node member, const std::string& policy, Side side, XmlFile& file, QosSettings& settings) {
  const std::string path = policy + "/" + plain_name(member);
  if (path == "partition/name" || path == "partition/names") {
    if (Names names = texts_in(member, file); !names.empty()) settings.partition = std::move(names);
    return;
  }
  const auto* element =
      std::find_if(elements.begin(), elements.end(), [&](const Element& e) { return e.path == path; });
  if (element == elements.end() || !qos_field(element->key).applies_to(side)) return file.note_unused(member);
  // Beside keep_all a depth means nothing, and files have all sorts of values there.
  if (path.ends_with("depth") && keeps_all(member.parent(), file)) return;
  if (const auto value = value_of(member, element->form, file)) {
    qos_field(element->key).read(*value, settings.values);
    settings.mark(element->key, file.place_of(member));
  }
}

std::string example_member(const std::string& policy) {
  const auto* first =
      std::ranges::find_if(elements, [&](const Element& element) { return element.path.starts_with(policy + "/"); });
  const std::string_view name = first == elements.end() ? "name" : first->path.substr(policy.size() + 1);
  // The table has its names without underscores.
  constexpr std::array<std::string_view, 5> single_words{"kind", "value", "period", "duration", "name"};
  return std::ranges::count(single_words, name) > 0 ? fmt::format("<{}>", name) : "an element of its own";
}

void read_policy(pugi::xml_node node, Side side, XmlFile& file, QosSettings& settings) {
  std::string policy = plain_name(node);
  if (policy.ends_with("qos")) policy.resize(policy.size() - 3);
  const auto is_of_policy = [&](const Element& element) { return element.path.starts_with(policy + "/"); };
  if (policy != "partition" && std::none_of(elements.begin(), elements.end(), is_of_policy))
    return file.note_unused(node);
  file.expect_elements(node, example_member(policy));
  file.expect_no_attributes(node);
  for (const auto member : elements_in(node)) {
    try {
      read_member(member, policy, side, file, settings);
    } catch (const BadValue& error) {
      file.diagnostics.error(file.place_of(member),
                             fmt::format("{}/{}: {}", printable(node.name()), printable(member.name()), error.what()));
    }
  }
}

}  // namespace

QosSettings read_xml_policies(pugi::xml_node entity, Side side, XmlFile& file, bool topic_data_only) {
  QosSettings settings;
  file.expect_elements(entity, "the element of a policy");
  for (const auto child : elements_in(entity)) {
    const std::string name = plain_name(child);
    if (name == "basename") continue;
    if (topic_data_only && name != "topicdata") {
      file.note_unused(child);
    } else if (name == "qos" || name == "topic") {
      file.expect_elements(child, "the element of a policy");
      for (const auto policy : elements_in(child)) read_policy(policy, side, file, settings);
    } else {
      read_policy(child, side, file, settings);
    }
  }
  return settings;
}

}  // namespace qosbridge
