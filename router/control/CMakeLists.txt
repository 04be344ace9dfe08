qosbridge_library(qosbridge_router_control
  SOURCES controller.cpp durable_writers.cpp flow_manager.cpp flow_types.cpp forwarder.cpp input_pool.cpp
          joined_domain.cpp joined_domains.cpp peer_monitor.cpp planner.cpp reports.cpp router.cpp running_relay.cpp
          service_manager.cpp writer_limits.cpp
  PUBLIC qosbridge_router qosbridge_routes_calls qosbridge_routes_diagnosis qosbridge_routes_durability)
