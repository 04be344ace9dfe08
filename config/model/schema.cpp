#include "config/model/schema.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cctype>
#include <nlohmann/json.hpp>

namespace qosbridge::schema {
namespace {

std::string text_like(std::string_view pattern) {
  return fmt::format(R"({{"type":"string","pattern":"^({})$|[$][{{]"}})", pattern);
}

/// The schema's patterns have no flag for ignoring case.
std::string in_any_case(const Names& words) {
  std::string pattern;
  for (const auto& word : words) {
    if (!pattern.empty()) pattern += '|';
    for (const char c : lower_case(word)) pattern += c == '_' ? "[-_ ]?" : fmt::format("[{}{:c}]", c, std::toupper(c));
  }
  return "(" + pattern + ")";
}

std::string quoted_list(const Names& names) {
  return names.empty() ? "[]" : fmt::format(R"(["{}"])", fmt::join(names, R"(",")"));
}

}  // namespace

std::string text() { return R"({"type":["string","number","boolean"]})"; }

std::string flag() {
  return any_of({R"({"type":"boolean"})", text_like(in_any_case({"true", "false", "yes", "no", "on", "off"}))});
}

std::string integer(int64_t least, int64_t most) {
  return any_of({fmt::format(R"({{"type":"integer","minimum":{},"maximum":{}}})", least, most), text_like("-?[0-9]+")});
}

std::string quantity(const Names& units) { return text_like("[0-9.]+ *" + in_any_case(units)); }

std::string choice(const Names& names) {
  return any_of({fmt::format(R"({{"enum":{}}})", quoted_list(names)),
                 text_like("(DDS_)?" + in_any_case(names) + "(_[A-Z_]*QOS)?")});
}

std::string any_of(const Names& schemas) { return fmt::format(R"({{"anyOf":[{}]}})", fmt::join(schemas, ",")); }

std::string one_or_list(const std::string& item) {
  return any_of({fmt::format(R"({{"type":"array","items":{}}})", item), item});
}

std::string map_of(const std::string& value) {
  return fmt::format(R"({{"type":"object","additionalProperties":{}}})", value);
}

std::string object(const Members& members, const Names& required) {
  Names properties;
  for (const auto& [name, schema] : members) properties.push_back(fmt::format(R"("{}":{})", name, schema));
  return fmt::format(R"({{"type":"object","properties":{{{}}},"required":{},"additionalProperties":false}})",
                     fmt::join(properties, ","), quoted_list(required));
}

std::string document(const std::string& root) {
  using Json = nlohmann::ordered_json;
  // An object is written once under `definitions`, however often it is used.
  Json definitions = Json::object();
  std::map<std::string, std::string> names;
  const auto share = [&](int depth, Json::parse_event_t event, Json& value) {
    if (depth > 0 && event == Json::parse_event_t::object_end && value.contains("required")) {
      const std::string& name = names.emplace(value.dump(), fmt::format("map{}", names.size() + 1)).first->second;
      definitions[name] = std::exchange(value, Json{{"$ref", "#/definitions/" + name}});
    }
    return true;
  };
  Json json{{"$schema", "http://json-schema.org/draft-07/schema#"}, {"title", "qosbridge configuration"}};
  json.update(Json::parse(root, share));
  json["definitions"] = std::move(definitions);
  return json.dump(1) + "\n";
}

}  // namespace qosbridge::schema
