qosbridge_library(qosbridge_config_model
  SOURCES codec.cpp config.cpp diagnostics.cpp encoding.cpp environment.cpp hashes.cpp key_layout.cpp leg.cpp
          node_text.cpp partitions.cpp qos_keys.cpp ros.cpp ros_environment.cpp schema.cpp text.cpp units.cpp
  PUBLIC fmt::fmt
  PRIVATE PkgConfig::md nlohmann_json::nlohmann_json yaml-cpp)
qosbridge_small(qosbridge_config_model)
