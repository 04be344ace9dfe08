// Mends Cyclone's TCP and TLS from outside: the program defines the functions that Cyclone calls for them, and the
// dynamic linker prefers those. Without that, in 0.10:
//
// - one failed handshake, such as a port scan's, aborts the process, and a silent caller blocks all others for good;
// - a connection to a host that is down blocks whichever thread sends, for minutes;
// - one thread reads a TLS connection while others write it, which OpenSSL does not allow.
#pragma once

namespace qosbridge::cyclone {

/// Does nothing. Calling it keeps the guards in the program.
void link_stream_guards();

}  // namespace qosbridge::cyclone
