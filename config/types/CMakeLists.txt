qosbridge_library(qosbridge_config_types
  SOURCES idl.cpp idl_text.cpp
  PUBLIC qosbridge_config_model
  PRIVATE cycloneddsidl)
qosbridge_small(qosbridge_config_types)
