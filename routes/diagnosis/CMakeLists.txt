qosbridge_library(qosbridge_routes_diagnosis
  SOURCES diagnosis.cpp doctor.cpp explanation.cpp problem.cpp snapshot.cpp
  PUBLIC qosbridge_config qosbridge_routes_plan)
