qosbridge_library(qosbridge_config
  SOURCES codec.cpp config.cpp credentials.cpp diagnostics.cpp domain_bridge.cpp domain_keys.cpp encoding.cpp
          environment.cpp idl.cpp idl_text.cpp key_layout.cpp keys.cpp leg.cpp load.cpp node_text.cpp partitions.cpp profiles.cpp
          qos_keys.cpp review.cpp review_overlaps.cpp review_qos.cpp ros.cpp ros_environment.cpp schema.cpp section.cpp text.cpp units.cpp
          xml_policies.cpp xml_profiles.cpp yaml.cpp
  PUBLIC fmt::fmt
  PRIVATE cycloneddsidl nlohmann_json::nlohmann_json OpenSSL::Crypto pugixml::pugixml yaml-cpp)
qosbridge_small(qosbridge_config)
