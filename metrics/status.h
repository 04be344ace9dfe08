// A snapshot as JSON, and that JSON as a table.
#pragma once

#include <string>

#include "metrics/text_table.h"
#include "routes/diagnosis/doctor.h"
#include "routes/diagnosis/snapshot.h"
#include "routes/diagnosis/topic_list.h"

namespace qosbridge {

std::string status_json(const Snapshot& snapshot);

std::string doctor_json(const Checkup& checkup);
std::string topics_json(const std::string& domain, const TopicList& list);

/// Rates are taken over the time since `earlier`. Throws BadValue if either is not a router's status.
std::string status_table(const std::string& json, const std::string& earlier, Screen screen = {});

}  // namespace qosbridge
