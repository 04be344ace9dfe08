// Preloaded into the router, it makes Cyclone DDS look like a build whose settings take more room.
#include <cstring>

extern "C" void ddsi_config_init_default(void* settings) { std::memset(settings, 0, 2000); }
