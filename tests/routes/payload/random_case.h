// What random_types.py makes. C includes it too.
#pragma once

#include <dds/dds.h>

#ifdef __cplusplus
extern "C" {
#endif

struct RandomCase {
  const dds_topic_descriptor_t* type;
  const void* value;
  /// After `set`, and with the frame prefix p/.
  const void* changed;
  const char* json;
  /// The value passes it. Empty where it has nothing to test.
  const char* filter;
  const char* set;
  const char* changed_json;
};

extern const struct RandomCase random_cases[];
extern const size_t random_case_count;

#ifdef __cplusplus
}
#endif
