// One DDS-XML file while it is being read: its places, its variables, and what in it has no effect.
#pragma once

#include <map>
#include <pugixml.hpp>
#include <string>
#include <vector>

#include "config/model/diagnostics.h"
#include "config/model/environment.h"
#include "config/model/text.h"

namespace qosbridge {

class XmlFile {
 public:
  XmlFile(std::string_view text, int number, const Environment& environment, Diagnostics& diagnostics);

  [[nodiscard]] Place place_at(ptrdiff_t offset) const;
  [[nodiscard]] Place place_of(pugi::xml_node node) const { return place_at(node.offset_debug() - 1); }

  /// Trimmed, and with `$(NAME)` and Fast DDS's `${NAME}` replaced. Throws BadValue.
  [[nodiscard]] std::string expanded(std::string_view text) const;
  void define_variable(const std::string& name, const std::string& value) { variables_[name] = value; }

  /// The expanded text of an element that holds a value, without its comments. Warns of elements inside it.
  std::string text_of(pugi::xml_node node);
  /// Warns of text that stands in `node` itself, and not in `where`.
  void expect_elements(pugi::xml_node node, std::string_view where);
  void expect_no_attributes(pugi::xml_node node);
  /// Reports the first entity that XML does not predefine, since pugixml would leave it as text.
  bool has_only_known_entities(std::string_view text);

  /// Notes an element that has no effect, for the one warning that `report_unused` gives.
  void note_unused(pugi::xml_node node);
  void report_unused();

  Diagnostics& diagnostics;

 private:
  int number_;
  const Environment& environment_;
  std::vector<size_t> line_starts_{0};
  std::map<std::string, std::string> variables_;
  Names unused_;
  Place first_unused_;
};

/// The element's name in lower case, without a namespace prefix or underscores: the two forms differ in those.
std::string plain_name(pugi::xml_node node);

}  // namespace qosbridge
