qosbridge_library(qosbridge_router_service
  SOURCES event_loop.cpp installed_unit.cpp reload_request.cpp service.cpp systemd.cpp
  PUBLIC qosbridge_metrics qosbridge_router_control qosbridge_router_cyclone
  PRIVATE PkgConfig::systemd)
