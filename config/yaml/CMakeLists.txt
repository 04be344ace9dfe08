qosbridge_library(qosbridge_config_yaml
  SOURCES domain_keys.cpp keys.cpp payload_keys.cpp profiles.cpp screening.cpp section.cpp yaml.cpp
  PUBLIC qosbridge_config_checks qosbridge_config_types qosbridge_config_xml
  PRIVATE yaml-cpp)
qosbridge_small(qosbridge_config_yaml)
