qosbridge_library(qosbridge_routes
  SOURCES block_pool.cpp endpoint.cpp route_counters.cpp sample.cpp
  PUBLIC qosbridge_config_model Threads::Threads)
qosbridge_fast(qosbridge_routes)

add_subdirectory(payload)
add_subdirectory(plan)
add_subdirectory(flow)
add_subdirectory(calls)
add_subdirectory(durability)
add_subdirectory(diagnosis)
