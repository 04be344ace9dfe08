qosbridge_library(qosbridge_config_checks
  SOURCES credentials.cpp review.cpp review_overlaps.cpp review_payloads.cpp review_qos.cpp
  PUBLIC qosbridge_config_expressions
  PRIVATE OpenSSL::Crypto)
qosbridge_small(qosbridge_config_checks)
