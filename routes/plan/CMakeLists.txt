qosbridge_library(qosbridge_routes_plan
  SOURCES directory.cpp election.cpp matching.cpp plan.cpp provenance.cpp type_rules.cpp
  PUBLIC qosbridge_routes_payload)
