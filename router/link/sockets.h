// The system's part of a link.
#pragma once

#include <string>

#include "routes/clock.h"

namespace qosbridge::link {

/// Gives the socket a number that leaves room for the rest of the router. Cyclone DDS uses `select`, which takes only
/// the first 1,024. If there is no such number, it closes the socket and gives -1.
int make_room_for_others(int socket);
/// For a socket that has just been made.
bool is_short_of_descriptors(int socket);

/// Sends at once, keeps the system's own queue short, and gives up on data that is not acknowledged.
void tune_stream(int socket);
void set_dscp(int socket, uint8_t dscp);

/// Whether the other end has sent nothing for this long, and some round trips. A pause of this process does not count.
bool has_been_silent(int socket, Duration patience);
/// Whether the host no longer has the socket's own address.
bool has_lost_its_address(int socket);

}  // namespace qosbridge::link
