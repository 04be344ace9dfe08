qosbridge_library(qosbridge_config_expressions
  SOURCES changes.cpp filter.cpp filter_parser.cpp like_pattern.cpp member_path.cpp number.cpp
  PUBLIC qosbridge_config_model)
