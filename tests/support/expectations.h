#pragma once

#include <gtest/gtest.h>

#include "config/model/qos_keys.h"
#include "tests/support/values.h"

#define EXPECT_CONTAINS(text, part) EXPECT_PRED_FORMAT2(testing::IsSubstring, part, text)
#define EXPECT_LACKS(text, part) EXPECT_PRED_FORMAT2(testing::IsNotSubstring, part, text)

namespace qosbridge {

inline void PrintTo(const Qos& qos, std::ostream* out) {
  for (const auto& field : qos_fields()) {
    if (!field.equal(qos, Qos())) *out << field.path() << ": " << qos_value(qos, field.key) << ", ";
  }
}

inline void PrintTo(const EndpointSpec& spec, std::ostream* out) {
  *out << spec.topic << " " << spec.type << " in " << testing::PrintToString(spec.partitions) << " with ";
  PrintTo(spec.qos, out);
}

inline bool contains(const std::string& text, const std::string& part) { return text.find(part) != std::string::npos; }

}  // namespace qosbridge
