qosbridge_library(qosbridge_router_control
  SOURCES admission.cpp flows.cpp forwarder.cpp input_pool.cpp keepers.cpp planner.cpp reader_watch.cpp router.cpp
          sites.cpp switchboard.cpp vigil.cpp
  PUBLIC qosbridge_router qosbridge_routes_calls qosbridge_routes_diagnosis qosbridge_routes_durability qosbridge_router_cyclone)
