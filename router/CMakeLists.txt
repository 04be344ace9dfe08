qosbridge_library(qosbridge_router
  SOURCES line_output.cpp log.cpp repeats.cpp resources.cpp
  PUBLIC qosbridge_routes
  PRIVATE spdlog::spdlog)
target_compile_definitions(qosbridge_router PUBLIC QOSBRIDGE_VERSION="${PROJECT_VERSION}")

add_subdirectory(control)
add_subdirectory(link)
add_subdirectory(cyclone)
add_subdirectory(service)
add_subdirectory(cli)
