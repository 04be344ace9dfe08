qosbridge_library(qosbridge_routes_diagnosis
  SOURCES diagnosis.cpp doctor.cpp explanation.cpp first_file.cpp problem.cpp snapshot.cpp topic_list.cpp
  PUBLIC qosbridge_config qosbridge_routes_plan)
qosbridge_small(qosbridge_routes_diagnosis)
