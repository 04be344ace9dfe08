find_package(GTest REQUIRED)
include(GoogleTest)

# Tests are built for a quick build, not for speed.
add_compile_options(-O0)

qosbridge_library(qosbridge_test_values SOURCES support/folder.cpp support/recording.cpp support/values.cpp PUBLIC qosbridge_routes GTest::gtest)
target_compile_definitions(qosbridge_test_values PUBLIC QOSBRIDGE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

# Logic, with a fake clock and no network.
add_executable(unit_tests
  config/idl_test.cpp
  config/load_test.cpp
  config/ros_test.cpp
  config/spelling_test.cpp
  config/xml_test.cpp
  docs_test.cpp
  router/forwarder_test.cpp
  router/repeats_test.cpp
  router/settings_test.cpp
  routes/block_pool_test.cpp
  routes/diagnosis_test.cpp
  routes/election_test.cpp
  routes/flow_test.cpp
  routes/history_test.cpp
  routes/keeper_test.cpp
  routes/plan_test.cpp
  routes/policies_test.cpp
  routes/rig.cpp
  routes/sequence_map_test.cpp
  routes/services_test.cpp
  routes/sharing_test.cpp
  routes/standby_test.cpp
  routes/store_test.cpp
  routes/early_messages_test.cpp
  routes/ros_graph_test.cpp
  routes/xtypes_test.cpp)
target_link_libraries(unit_tests PRIVATE qosbridge_test_values qosbridge_router GTest::gtest_main)
qosbridge_strict(unit_tests)
gtest_discover_tests(unit_tests DISCOVERY_MODE PRE_TEST PROPERTIES LABELS unit TIMEOUT 60)

add_subdirectory(system)
add_subdirectory(bench)
