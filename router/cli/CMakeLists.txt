qosbridge_library(qosbridge_router_cli
  SOURCES check_command.cpp demo_command.cpp doctor_command.cpp run_command.cpp status_command.cpp store_command.cpp
  PUBLIC qosbridge_router_service)

add_executable(qosbridge main.cpp)
target_link_libraries(qosbridge PRIVATE qosbridge_router_cli CLI11::CLI11)
qosbridge_strict(qosbridge)
qosbridge_small(qosbridge)
