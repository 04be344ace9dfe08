// Any bytes, as a payload of each type: what can be changed or converted can be read afterwards, and conversion keeps
// what a filter sees.
#include <cstdlib>

#include "routes/payload/filtering.h"
#include "routes/payload/json_text.h"
#include "routes/payload/keys.h"
#include "routes/payload/rewriting.h"
#include "tests/fuzz/payload_types.h"

namespace qosbridge {
namespace {

struct Uses {
  explicit Uses(const KeyLayout& of) : model(of) {
    const std::string inner = &of == fuzzed_types().front().get() ? "" : "inner.";
    filter = fit(ParsedFilter(inner + "loads[*].stamps[1].code > 0 OR " + inner + "tree.children[*].letter = 'x' OR " +
                              inner + "choice.text LIKE 'a%' OR " + inner + "grid[*][2] < 1 OR name = 'x'")
                     .condition,
                 of);
    RouteOutput output;
    for (const Representation encoding : {Representation::xcdr1, Representation::xcdr2}) {
      output.encoding = encoding;
      conversions.emplace_back(output, false, of);
    }
    output.encoding.reset();
    output.frame_prefix = "p/";
    output.set = {{inner + "loads[*]", std::nullopt}, {inner + "stamp.code", "7"}, {inner + "name", "x"}};
    changes.emplace(output, false, of);
  }

  const KeyLayout& model;
  Condition filter;
  std::vector<Changes> conversions;
  std::optional<Changes> changes;
};

void use(const Uses& uses, const SampleRef& sample) {
  const KeyLayout& model = uses.model;
  truth_of(uses.filter, model, sample->payload());
  hash_key(model, *sample);
  const bool is_readable = json_of(model, sample->payload()).has_value();
  const auto check = [&](const SampleRef& made) {
    if (made && is_readable && !json_of(model, made->payload())) std::abort();
    return made;
  };
  check(rewritten(*uses.changes, model, sample->payload()));
  for (const Changes& conversion : uses.conversions) {
    const SampleRef made = check(rewritten(conversion, model, sample->payload()));
    // What is in its representation already stays as it is.
    const SampleRef again = made && is_readable ? rewritten(conversion, model, made->payload()) : SampleRef();
    if (again && json_of(model, again->payload()) != json_of(model, made->payload())) std::abort();
  }
  sample->content = Sample::Content::key;
  json_of_key(model, key_in_version(model, sample, false, true)->payload());
  sample->content = Sample::Content::data;
}

}  // namespace
}  // namespace qosbridge

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace qosbridge;
  static const std::vector<Uses> all{Uses(*fuzzed_types()[0]), Uses(*fuzzed_types()[1]), Uses(*fuzzed_types()[2])};
  const SampleRef sample = SampleRef::with_payload({reinterpret_cast<const char*>(data), size});
  for (const Uses& uses : all) use(uses, sample);
  return 0;
}
