qosbridge_library(qosbridge_config_xml
  SOURCES xml_file.cpp xml_policies.cpp xml_profiles.cpp
  PUBLIC qosbridge_config_model
  PRIVATE pugixml::pugixml)
qosbridge_small(qosbridge_config_xml)
