// Any text is a filter or is refused, and so is any line of it as a member to set. A filter and its negation disagree.
#include <cstdlib>

#include "routes/payload/filtering.h"
#include "routes/payload/rewriting.h"
#include "tests/fuzz/payload_types.h"

namespace qosbridge {
namespace {

void use(const std::string& text, const KeyLayout& model, const SampleRef& sample) {
  try {
    Condition negation{Condition::Kind::negation, {fit(ParsedFilter(text).condition, model)}};
    const Truth truth = truth_of(negation.parts[0], model, sample->payload());
    if ((truth == Truth::yes) != (truth_of(negation, model, sample->payload()) == Truth::no)) std::abort();
  } catch (const BadValue&) {
  }
  try {
    const size_t equals = text.find('=');
    RouteOutput output;
    output.set[text.substr(0, equals)] =
        equals == std::string::npos ? std::nullopt : std::optional(text.substr(equals + 1));
    rewritten(Changes(output, false, model), model, sample->payload());
  } catch (const BadValue&) {
  }
}

}  // namespace
}  // namespace qosbridge

/// What follows the first NUL is the payload.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace qosbridge;
  const std::string bytes(data, data + size);
  const size_t end = std::min(bytes.find('\0'), size);
  const SampleRef sample = SampleRef::with_payload(bytes.substr(end) + std::string(256, '\0'));
  for (const auto& model : fuzzed_types()) use(bytes.substr(0, end), *model, sample);
  return 0;
}
