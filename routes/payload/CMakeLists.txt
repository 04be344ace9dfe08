qosbridge_library(qosbridge_routes_payload
  SOURCES announced_type.cpp assignability.cpp cdr_cursor.cpp cdr_walk.cpp cdr_writer.cpp filtering.cpp json_text.cpp
          keys.cpp parameter_list.cpp payload_rules.cpp rewriting.cpp ros_graph.cpp rtps.cpp type_catalog.cpp
          type_lookup.cpp type_messages.cpp type_object.cpp xcdr2.cpp
  PUBLIC qosbridge_config_expressions qosbridge_routes)
