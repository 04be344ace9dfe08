#include "tests/support/recording.h"

#include <sstream>

#include "config/model/encoding.h"
#include "routes/payload/parameter_list.h"
#include "routes/payload/type_lookup.h"

namespace qosbridge::test {

std::vector<Recorded> recorded(const std::string& stack, const std::string& name) {
  std::vector<Recorded> found;
  std::istringstream file(read_file(QOSBRIDGE_SOURCE_DIR "/tests/fixtures/recorded/" + stack + ".txt"));
  for (std::string line; std::getline(file, line);) {
    std::istringstream words(line);
    std::array<std::string, 3> word;
    words >> word[0] >> word[1] >> word[2];
    if (word[0] != name) continue;
    const bool has_inline_qos = name.ends_with(".data") || name.ends_with(".dispose");
    found.push_back({from_hex(has_inline_qos ? word[1] : ""), from_hex(word.at(has_inline_qos ? 2 : 1))});
  }
  if (found.empty()) throw std::invalid_argument(stack + " has no recording of " + name);
  return found;
}

Endpoint recorded_writer(const std::string& stack, const std::string& type) {
  constexpr uint16_t type_information = 0x75;
  Endpoint writer;
  writer.type_information =
      *ParameterList::read(recorded(stack, type + ".writer").at(0).payload)->find(type_information);
  writer.type_id = type_id_of(xtypes::read_type_information(writer.type_information));
  return writer;
}

std::shared_ptr<const AnnouncedType> recorded_type(const std::string& stack, const std::string& type) {
  const Endpoint writer = recorded_writer(stack, type);
  TypeLookup lookup;
  lookup.find(writer, "", {});
  for (const auto& reply : recorded(stack, type + ".reply")) lookup.take(xtypes::read_reply(reply.payload), {});
  return lookup.find(writer, "", {}).value().type;
}

}  // namespace qosbridge::test
