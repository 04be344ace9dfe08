#include "config/xml/xml_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "config/model/substrings.h"

namespace qosbridge {
namespace {

bool is_text(pugi::xml_node node) { return node.type() == pugi::node_pcdata || node.type() == pugi::node_cdata; }

/// `&name;`, or empty.
std::string_view first_unknown_entity(std::string_view text) {
  constexpr std::array<std::string_view, 5> predefined{"&amp;", "&lt;", "&gt;", "&apos;", "&quot;"};
  for (size_t at = text.find('&'); at != std::string_view::npos; at = text.find('&', at + 1)) {
    const size_t end = text.find_first_of("; \t\n&#", at + 1);
    if (end == std::string_view::npos || text[end] != ';' || end == at + 1) continue;
    const std::string_view entity = text.substr(at, end + 1 - at);
    if (std::ranges::count(predefined, entity) == 0) return entity;
  }
  return {};
}

}  // namespace

XmlFile::XmlFile(std::string_view text, int number, const Environment& environment, Diagnostics& diagnostics_of_load)
    : diagnostics(diagnostics_of_load), number_(number), environment_(environment) {
  for (size_t at = text.find('\n'); at != std::string_view::npos; at = text.find('\n', at + 1))
    line_starts_.push_back(at + 1);
}

Place XmlFile::place_at(ptrdiff_t offset) const {
  const auto at = static_cast<size_t>(std::max<ptrdiff_t>(offset, 0));
  const auto next_line = std::upper_bound(line_starts_.begin(), line_starts_.end(), at);
  return {static_cast<int>(next_line - line_starts_.begin()), static_cast<int>(at - *std::prev(next_line)) + 1,
          number_};
}

std::string XmlFile::expanded(std::string_view text) const {
  constexpr size_t longest = 64 << 10U;
  text = trimmed(text, " \t\n");
  if (text.size() > longest) throw BadValue("the value is larger than the limit of 64KiB");
  std::string out;
  const auto next_variable = [&] { return std::min(text.find("$("), text.find("${")); };
  for (size_t start = next_variable(); start != std::string_view::npos && out.size() <= longest;
       start = next_variable()) {
    const size_t end = text.find(text[start + 1] == '(' ? ')' : '}', start);
    if (end == std::string_view::npos) break;
    const std::string name(text.substr(start + 2, end - start - 2));
    auto value = environment_(name);
    if (!value && variables_.contains(name)) value = variables_.at(name);
    if (!value) throw BadValue(fmt::format("the environment variable {} is not set", in_quotes(name)));
    out.append(text.substr(0, start)).append(*value);
    text.remove_prefix(end + 1);
  }
  if (out.size() > longest) throw BadValue("with its variables, the value is larger than the limit of 64KiB");
  return out.append(text);
}

std::string XmlFile::text_of(pugi::xml_node node) {
  std::string text;
  for (const auto child : node.children()) is_text(child) ? void(text += child.value()) : note_unused(child);
  return expanded(text);
}

void XmlFile::expect_elements(pugi::xml_node node, std::string_view where) {
  const pugi::xml_node text = node.find_child(is_text);
  if (text.empty()) return;
  const std::string_view value = trimmed(text.value(), " \t\n");
  diagnostics.warning(place_of(node),
                      fmt::format("{}: the text {} has no effect here; it belongs in {}", printable(node.name()),
                                  in_quotes(value.substr(0, value.find('\n'))), where));
}

void XmlFile::expect_no_attributes(pugi::xml_node node) {
  for (const auto attribute : node.attributes()) {
    // Those of namespaces and schemas.
    if (const std::string_view name = attribute.name(); name == "xmlns" || name.find(':') != std::string_view::npos)
      continue;
    return diagnostics.warning(place_of(node), fmt::format("{0}: the attribute {1} has no effect; write <{2}>{3}</{2}>",
                                                           printable(node.name()), in_quotes(attribute.name()),
                                                           printable(attribute.name()), printable(attribute.value())));
  }
}

bool XmlFile::has_only_known_entities(std::string_view text) {
  if (first_unknown_entity(text).empty()) return true;
  pugi::xml_document raw;
  raw.load_buffer(text.data(), text.size(), pugi::parse_minimal, pugi::encoding_utf8);
  std::string_view entity;
  const pugi::xml_node found = raw.find_node([&](pugi::xml_node node) {
    entity = first_unknown_entity(node.value());
    for (const auto attribute : node.attributes())
      entity = entity.empty() ? first_unknown_entity(attribute.value()) : entity;
    return !entity.empty();
  });
  if (found.empty()) return true;
  diagnostics.error(
      place_of(is_text(found) ? found.parent() : found),
      fmt::format("the router does not expand the entity {}; write its text in its place, or use a $(VARIABLE)",
                  in_quotes(entity)));
  return false;
}

void XmlFile::note_unused(pugi::xml_node node) {
  constexpr size_t most_listed = 200;
  const std::string path = printable(fmt::format("{:.64}/{:.64}", node.parent().name(), node.name()));
  if (unused_.empty()) first_unused_ = place_of(node);
  if (unused_.size() > most_listed || std::find(unused_.begin(), unused_.end(), path) != unused_.end()) return;
  unused_.push_back(unused_.size() < most_listed ? path : "more");
}

void XmlFile::report_unused() {
  if (!unused_.empty())
    diagnostics.warning(first_unused_, "these elements have no effect on a route: " + listed(unused_, "and"));
}

std::string plain_name(pugi::xml_node node) {
  const std::string_view name = node.name();
  std::string plain = lower_case(name.substr(name.find(':') + 1));
  std::erase(plain, '_');
  return plain;
}

}  // namespace qosbridge
