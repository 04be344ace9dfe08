// Short ways to write types, payloads and what a route does with them.
#pragma once

#include "routes/payload/filtering.h"
#include "routes/payload/payload_rules.h"
#include "tests/support/expectations.h"
#include "tests/support/folder.h"

namespace qosbridge::test {

using Model = std::shared_ptr<const KeyLayout>;

/// The type `T` of this IDL.
inline Model model_of_idl(const std::string& idl) {
  const Folder folder;
  return config_of("{routes: [], types: " + folder.write("t.idl", idl) + "}").type_files.listed("T").model;
}

/// Spaces are left out.
inline SampleRef payload(std::string hex) {
  std::erase(hex, ' ');
  return SampleRef::with_payload(from_hex(hex));
}

inline Truth truth(const std::string& filter, const KeyLayout& model, const SampleRef& sample) {
  return truth_of(fit(ParsedFilter(filter).condition, model), model, sample->payload());
}

/// For a route with these keys of `to`.
inline PayloadRules rules_of(const std::string& keys, const Model& model, bool source_is_xcdr2 = false,
                             size_t leg = 0) {
  const Legs legs =
      legs_of(config_of("routes: {name: r, topics: t, bidirectional: true, from: 0, to: {domain: 1, " + keys + "}}"));
  return {
      *legs.at(leg), writer(source_is_xcdr2 ? "data_representation: xcdr2" : "data_representation: xcdr1"), {model}};
}

}  // namespace qosbridge::test
