qosbridge_library(qosbridge_config
  SOURCES codec.cpp config.cpp diagnostics.cpp encoding.cpp environment.cpp keys.cpp leg.cpp load.cpp partitions.cpp
          profiles.cpp qos_keys.cpp review.cpp review_overlaps.cpp review_qos.cpp section.cpp text.cpp units.cpp
          yaml.cpp
  PUBLIC fmt::fmt
  PRIVATE yaml-cpp)
