add_subdirectory(model)
add_subdirectory(expressions)
add_subdirectory(types)
add_subdirectory(xml)
add_subdirectory(checks)
add_subdirectory(yaml)

qosbridge_library(qosbridge_config
  SOURCES domain_bridge.cpp load.cpp
  PUBLIC qosbridge_config_yaml)
qosbridge_small(qosbridge_config)
