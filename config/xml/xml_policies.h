// The policies in one reader's or writer's element of a DDS-XML file, in the OMG's form or in Fast DDS's.
#pragma once

#include <map>
#include <pugixml.hpp>
#include <string>
#include <vector>

#include "config/model/environment.h"
#include "config/model/qos.h"

namespace qosbridge {

/// One file while it is being read.
class XmlFile {
 public:
  XmlFile(std::string_view text, int number, const Environment& environment, Diagnostics& diagnostics);

  [[nodiscard]] Place place_at(ptrdiff_t offset) const;
  [[nodiscard]] Place place_of(pugi::xml_node node) const { return place_at(node.offset_debug() - 1); }

  /// Trimmed, and with `$(NAME)` and Fast DDS's `${NAME}` replaced. Throws BadValue.
  [[nodiscard]] std::string expanded(std::string_view text) const;
  void define_variable(const std::string& name, const std::string& value) { variables_[name] = value; }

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

/// With `topic_data_only`, as for a topic's element, whose other policies no reader or writer inherits.
QosSettings read_xml_policies(pugi::xml_node entity, Side side, XmlFile& file, bool topic_data_only = false);

}  // namespace qosbridge
