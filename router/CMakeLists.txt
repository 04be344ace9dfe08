add_subdirectory(cyclone)

qosbridge_library(qosbridge_router
  SOURCES admission.cpp check_command.cpp demo_command.cpp doctor_command.cpp event_loop.cpp flows.cpp forwarder.cpp
          input_pool.cpp keepers.cpp log.cpp reader_watch.cpp reload_request.cpp repeats.cpp router.cpp
          run_command.cpp service.cpp sites.cpp status_command.cpp store_command.cpp switchboard.cpp systemd.cpp
          vigil.cpp
  PUBLIC qosbridge_cyclone qosbridge_metrics Threads::Threads
  PRIVATE PkgConfig::systemd spdlog::spdlog)
target_compile_definitions(qosbridge_router PUBLIC QOSBRIDGE_VERSION="${PROJECT_VERSION}")

add_executable(qosbridge lazy_openssl.cpp main.cpp)
target_link_libraries(qosbridge PRIVATE qosbridge_guards qosbridge_router CLI11::CLI11)
qosbridge_strict(qosbridge)
qosbridge_small(qosbridge)
