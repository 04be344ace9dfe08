qosbridge_library(qosbridge_router_cli
  SOURCES check_command.cpp demo_command.cpp discovery_commands.cpp echo_command.cpp echo_lines.cpp
          observation.cpp run_command.cpp service_view.cpp status_command.cpp store_command.cpp
  PUBLIC qosbridge_router_service)
qosbridge_small(qosbridge_router_cli)

add_executable(qosbridge help.cpp main.cpp)
target_link_libraries(qosbridge PRIVATE qosbridge_router_cli CLI11::CLI11)
qosbridge_strict(qosbridge)
qosbridge_small(qosbridge)
