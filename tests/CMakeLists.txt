find_package(GTest REQUIRED)
include(GoogleTest)

# Tests are built for a quick build, not for speed.
add_compile_options(-O0)
set(QOSBRIDGE_UNITY ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 12)
add_link_options(-fno-lto)
qosbridge_precompiled(precompiled_tests HEADERS <gtest/gtest.h> <random> <regex> LIBRARIES GTest::gtest)
set(precompiled_here precompiled_tests)

qosbridge_library(qosbridge_test_values
  SOURCES support/folder.cpp support/recording.cpp support/values.cpp
  PUBLIC qosbridge_config qosbridge_routes_payload GTest::gtest)
target_compile_definitions(qosbridge_test_values PUBLIC QOSBRIDGE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

# Seeded random types with values, which Cyclone's compiler and serializer turn into payloads.
set(QOSBRIDGE_TYPE_SEED 1 CACHE STRING "The seed of the random types of the tests")
find_program(PYTHON python3 REQUIRED)
set(random ${CMAKE_CURRENT_BINARY_DIR}/random)
file(MAKE_DIRECTORY ${random})
add_custom_command(OUTPUT ${random}/random.c ${random}/random_cases.c
  COMMAND ${PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/routes/payload/random_types.py . ${QOSBRIDGE_TYPE_SEED} 90
  COMMAND ${IDLC} random.idl
  DEPENDS routes/payload/random_types.py WORKING_DIRECTORY ${random})
add_library(random_types STATIC ${random}/random.c ${random}/random_cases.c)
target_include_directories(random_types PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(random_types PUBLIC CycloneDDS::ddsc)
target_compile_definitions(random_types INTERFACE QOSBRIDGE_RANDOM_IDL="${random}/random.idl")

# Logic, with a fake clock and no network.
add_executable(unit_tests
  config/expressions/filter_test.cpp
  config/load_test.cpp
  config/model/ros_test.cpp
  config/types/idl_test.cpp
  config/types/ros_types_test.cpp
  config/xml/xml_test.cpp
  config/yaml/spelling_test.cpp
  docs_test.cpp
  metrics/exposition_test.cpp
  metrics/status_test.cpp
  router/control/fake_network.cpp
  router/control/forwarder_test.cpp
  router/control/router_test.cpp
  router/control/script_test.cpp
  router/control/services_test.cpp
  router/cyclone/interfaces_test.cpp
  router/cyclone/settings_test.cpp
  router/link/datagram_sender_test.cpp
  router/link/exchange_test.cpp
  router/link/frames_test.cpp
  router/repeats_test.cpp
  router/service/installed_unit_test.cpp
  routes/block_pool_test.cpp
  routes/calls/call_notice_test.cpp
  routes/calls/call_style_test.cpp
  routes/calls/relay_test.cpp
  routes/diagnosis/diagnosis_test.cpp
  routes/diagnosis/first_file_test.cpp
  routes/durability/durable_writer_test.cpp
  routes/durability/store_faults_test.cpp
  routes/durability/store_test.cpp
  routes/flow/content_test.cpp
  routes/flow/demultiplexer_test.cpp
  routes/flow/early_messages_test.cpp
  routes/flow/flow_test.cpp
  routes/flow/freshness_test.cpp
  routes/flow/history_test.cpp
  routes/flow/policies_test.cpp
  routes/flow/rig.cpp
  routes/flow/sequence_map_test.cpp
  routes/flow/sharing_test.cpp
  routes/flow/standby_test.cpp
  routes/payload/random_types_test.cpp
  routes/payload/rewriting_test.cpp
  routes/payload/ros_graph_test.cpp
  routes/payload/xtypes_test.cpp
  routes/plan/election_test.cpp
  routes/plan/plan_test.cpp)
target_link_libraries(unit_tests PRIVATE qosbridge_test_values qosbridge_router_service GTest::gtest_main
  SQLite::SQLite3 nlohmann_json::nlohmann_json random_types)
qosbridge_strict(unit_tests)
gtest_discover_tests(unit_tests DISCOVERY_MODE PRE_TEST PROPERTIES LABELS unit TIMEOUT 60)

add_subdirectory(system)
add_subdirectory(bench)
