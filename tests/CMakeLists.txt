find_package(GTest REQUIRED)
include(GoogleTest)

# Tests are built for a quick build, not for speed.
add_compile_options(-O0)

qosbridge_library(qosbridge_test_values
  SOURCES support/folder.cpp support/recording.cpp support/values.cpp
  PUBLIC qosbridge_config qosbridge_routes_payload GTest::gtest)
target_compile_definitions(qosbridge_test_values PUBLIC QOSBRIDGE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

# Logic, with a fake clock and no network.
add_executable(unit_tests
  config/load_test.cpp
  config/model/ros_test.cpp
  config/types/idl_test.cpp
  config/xml/xml_test.cpp
  config/yaml/spelling_test.cpp
  docs_test.cpp
  router/control/fake_network.cpp
  router/control/forwarder_test.cpp
  router/control/router_test.cpp
  router/control/script_test.cpp
  router/cyclone/interfaces_test.cpp
  router/cyclone/settings_test.cpp
  router/link/exchange_test.cpp
  router/link/frames_test.cpp
  router/repeats_test.cpp
  routes/block_pool_test.cpp
  routes/calls/services_test.cpp
  routes/diagnosis/diagnosis_test.cpp
  routes/durability/durable_writer_test.cpp
  routes/durability/store_faults_test.cpp
  routes/durability/store_test.cpp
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
  routes/payload/ros_graph_test.cpp
  routes/payload/xtypes_test.cpp
  routes/plan/election_test.cpp
  routes/plan/plan_test.cpp)
target_link_libraries(unit_tests PRIVATE qosbridge_test_values qosbridge_router_service GTest::gtest_main SQLite::SQLite3)
qosbridge_strict(unit_tests)
gtest_discover_tests(unit_tests DISCOVERY_MODE PRE_TEST PROPERTIES LABELS unit TIMEOUT 60)

add_subdirectory(system)
add_subdirectory(bench)
