// An input as a Cyclone reader whose cache keeps nothing: it hands each change straight to an Demultiplexer.
#pragma once

#include <memory>

#include "router/cyclone/participants.h"
#include "routes/flow/demultiplexer.h"

struct ddsi_domaingv;
struct ddsi_proxy_writer;

namespace qosbridge::cyclone {

/// The reader lives as long as the result. Make and drop all of them on one thread: Cyclone has a use-after-free
/// when readers come and go on several while their writer disappears. Throws DdsError.
std::unique_ptr<InputReader> make_input(ddsi_domaingv* domain, ParentEntities parents, const EndpointSpec& spec,
                                        std::shared_ptr<Demultiplexer> demux, Demultiplexer::Reader identity);

/// Tells the inputs of a durable writer the oldest sequence number that it still has. The thread must be awake.
void report_first_available(ddsi_proxy_writer& writer, uint64_t sequence);

/// Keeps what the writer sends from now on from its flows, until they have been planned anew. The thread must be awake.
void hold_until_planned(ddsi_proxy_writer& writer);

}  // namespace qosbridge::cyclone
