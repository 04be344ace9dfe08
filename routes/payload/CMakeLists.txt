qosbridge_library(qosbridge_routes_payload
  SOURCES announced_type.cpp assignability.cpp cdr_cursor.cpp keys.cpp parameter_list.cpp ros_graph.cpp rtps.cpp
          type_catalog.cpp type_lookup.cpp type_messages.cpp type_object.cpp xcdr2.cpp
  PUBLIC qosbridge_routes
  PRIVATE PkgConfig::md)
