#include "tests/support/values.h"

#include <stdexcept>

#include "config/model/qos_keys.h"
#include "config/yaml/profiles.h"
#include "config/yaml/yaml.h"

namespace qosbridge::test {

Loaded load(std::string_view yaml, const std::map<std::string, std::string>& environment) {
  return load_text(yaml, "test.yaml", [&](const std::string& name) {
    return environment.contains(name) ? std::optional(environment.at(name)) : std::nullopt;
  });
}

Config config_of(std::string_view yaml) {
  Loaded loaded = load(yaml);
  if (!loaded.config) throw std::invalid_argument(lines(loaded.errors));
  return std::move(*loaded.config);
}

Qos qos(std::string_view keys, Qos base) {
  Diagnostics diagnostics("qos");
  const auto profiles = parse_yaml("{p: {" + std::string(keys) + "}}", process_environment, diagnostics);
  Profiles reader(diagnostics);
  if (profiles) reader.define(*profiles);
  const Node use = Node::map({Node::entry("profile", Node::scalar("p"))});
  for (const Side side : {Side::input, Side::output}) apply(reader.read(use, side), base);
  if (diagnostics.error_count() > 0) throw std::invalid_argument(lines(diagnostics.errors()));
  return base;
}

Qos writer_qos(std::string_view keys) { return qos(keys, qos("reliability: reliable, autodispose: true")); }

Guid guid(uint8_t number) {
  Guid result;
  result.bytes.fill(number);
  return result;
}

Endpoint writer(std::string_view keys, Names partitions, uint8_t number) {
  return {{"Pose", "geo::Pose", true, std::move(partitions), writer_qos(keys)}, guid(number), guid(200), Role::writer};
}

Endpoint reader(std::string_view keys, Names partitions, uint8_t number) {
  return {{"Pose", "geo::Pose", true, std::move(partitions), qos(keys)}, guid(number), guid(201), Role::reader};
}

std::string lines(const Names& names) {
  std::string text;
  for (const auto& name : names) text += name + "\n";
  return text;
}

std::string errors(const std::string& yaml) { return lines(load(yaml).errors); }

}  // namespace qosbridge::test
