qosbridge_library(qosbridge_router_control
  SOURCES writer_limits.cpp flow_manager.cpp forwarder.cpp input_pool.cpp durable_writers.cpp planner.cpp reader_watch.cpp router.cpp
          joined_domains.cpp controller.cpp peer_monitor.cpp
  PUBLIC qosbridge_router qosbridge_routes_calls qosbridge_routes_diagnosis qosbridge_routes_durability qosbridge_router_cyclone)
