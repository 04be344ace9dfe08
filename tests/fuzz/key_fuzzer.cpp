// Any bytes either have a key or are malformed, for every type of the tests, and a key names its own instance.
#include <algorithm>
#include <cstdlib>

#include "config/load.h"
#include "routes/payload/keys.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace qosbridge;
  static const TypeFiles files = load_text("{types: keys.idl, routes: []}",
                                           QOSBRIDGE_SOURCE_DIR "/tests/system/support/fuzz.yaml", process_environment)
                                     .config.value()
                                     .type_files;
  const SampleRef sample = SampleRef::allocate(size);
  std::ranges::copy(std::as_bytes(std::span(data, size)), sample->payload().begin());
  for (const auto& name : files.names) {
    const KeyLayout& layout = *files.listed(name).model;
    if (layout.keys.empty()) continue;
    sample->content = Sample::Content::key;
    hash_key(layout, *sample);
    sample->content = Sample::Content::data;
    const auto hash = hash_key(layout, *sample);
    if (hash && hash != hash_key(layout, *key_of(&layout, true, sample))) std::abort();
  }
  return 0;
}
