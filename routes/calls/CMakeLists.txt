qosbridge_library(qosbridge_routes_calls
  SOURCES services.cpp
  PUBLIC qosbridge_routes_plan)
