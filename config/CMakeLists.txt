qosbridge_library(qosbridge_config
  SOURCES codec.cpp config.cpp diagnostics.cpp encoding.cpp environment.cpp keys.cpp leg.cpp load.cpp partitions.cpp
          profiles.cpp qos_keys.cpp review.cpp review_overlaps.cpp review_qos.cpp section.cpp text.cpp units.cpp
          schema.cpp xml_policies.cpp xml_profiles.cpp yaml.cpp
  PUBLIC fmt::fmt
  PRIVATE nlohmann_json::nlohmann_json pugixml::pugixml yaml-cpp)
