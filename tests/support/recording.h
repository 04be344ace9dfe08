// The payloads of tests/fixtures/recorded/.
#pragma once

#include "routes/payload/announced_type.h"

namespace qosbridge::test {

inline const std::string cyclone_11 = "cyclone-11";
inline const std::string fast_dds_3 = "fast-dds-3";

struct Recorded {
  std::string inline_qos;
  std::string payload;
};

/// Throws if there is none.
std::vector<Recorded> recorded(const std::string& stack, const std::string& name);
/// A writer of the type, as discovery reports it.
Endpoint recorded_writer(const std::string& stack, const std::string& type);
/// From its writer's announcement and replies.
std::shared_ptr<const AnnouncedType> recorded_type(const std::string& stack, const std::string& type);

}  // namespace qosbridge::test
