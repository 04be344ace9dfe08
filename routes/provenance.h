// Where a mirror's data comes from: the application's writer, and the routers passed since. Mirrors carry it as
// properties, which applications ignore. Anyone can announce such properties, so they are only ever compared.
#pragma once

#include <string>
#include <string_view>

#include "routes/endpoint.h"

namespace qosbridge {

/// Whether the router must leave this writer alone: its data has passed through it, or through too many.
bool has_passed(const Qos& writer, std::string_view router_id);

/// The same for a writer and for all mirrors of it.
std::string origin_of(const Endpoint& writer);

/// Gives the mirror its source's origin and path, with this router at the end.
void record_passage(const Endpoint& source, std::string_view router_id, Qos& mirror);

void strip_provenance(Qos& qos);

}  // namespace qosbridge
