find_package(fastrtps REQUIRED)
find_program(FASTDDSGEN fastddsgen REQUIRED)

qosbridge_idl(probe_cyclone support/probe.idl)
qosbridge_idl(probe_extensible support/extensible.idl)
foreach(name keylist keys ros_graph versions)
  qosbridge_idl(idl_${name} support/${name}.idl)
endforeach()

# Both vendors' generators write a probe.h, so the Fast DDS application is a library of its own.
set(generated ${CMAKE_CURRENT_BINARY_DIR}/probe_fast_dds)
file(MAKE_DIRECTORY ${generated})
add_custom_command(OUTPUT ${generated}/probe.cxx ${generated}/probePubSubTypes.cxx
  COMMAND ${FASTDDSGEN} -replace -d ${generated} ${CMAKE_CURRENT_SOURCE_DIR}/support/probe.idl > /dev/null
  DEPENDS support/probe.idl)
add_library(probe_fast_dds STATIC ${generated}/probe.cxx ${generated}/probePubSubTypes.cxx)
target_include_directories(probe_fast_dds SYSTEM PUBLIC ${generated})
target_link_libraries(probe_fast_dds PUBLIC fastrtps fastcdr)
qosbridge_library(fast_dds_application SOURCES support/fast_dds_application.cpp PRIVATE probe_fast_dds)

qosbridge_library(system_support
  SOURCES support/application.cpp support/authority.cpp support/cyclone_application.cpp support/host.cpp
          support/network.cpp support/process.cpp support/recorded_peer.cpp support/ros_application.cpp
          support/router_process.cpp
  PUBLIC qosbridge_test_values CycloneDDS::ddsc
  PRIVATE fast_dds_application probe_cyclone probe_extensible PkgConfig::httplib)
target_compile_definitions(system_support PRIVATE QOSBRIDGE_BUILT_BINARY="$<TARGET_FILE:qosbridge>")

add_library(clock_step MODULE support/clock_step.cpp)
qosbridge_strict(clock_step)

add_executable(system_tests support/main.cpp
  adaptation_test.cpp
  bench_test.cpp
  command_line_test.cpp
  crash_test.cpp
  durability_test.cpp
  failover_test.cpp
  freshness_test.cpp
  host_trouble_test.cpp
  key_hash_test.cpp
  lifecycle_test.cpp
  limits_test.cpp
  link_healing_test.cpp
  link_strangers_test.cpp
  link_tls_test.cpp
  link_traffic_test.cpp
  mirroring_test.cpp
  mismatch_test.cpp
  monitoring_test.cpp
  network_change_test.cpp
  newer_stacks_test.cpp
  package_test.cpp
  payload_test.cpp
  policies_test.cpp
  qos_change_test.cpp
  reload_test.cpp
  ros_network_test.cpp
  ros_test.cpp
  routing_test.cpp
  security_test.cpp
  service_test.cpp
  slow_reader_test.cpp
  topology_test.cpp
  transparency_test.cpp
  types_test.cpp
  vendors_test.cpp
  wide_area_test.cpp)
target_link_libraries(system_tests PRIVATE system_support qosbridge_router_service nlohmann_json::nlohmann_json
  probe_extensible idl_keylist idl_keys idl_ros_graph idl_versions)
qosbridge_strict(system_tests)
target_compile_definitions(system_tests PRIVATE QOSBRIDGE_BUILD_DIR="${PROJECT_BINARY_DIR}"
  QOSBRIDGE_CLOCK_STEP="$<TARGET_FILE:clock_step>")
add_dependencies(system_tests bench_load clock_step qosbridge)
gtest_discover_tests(system_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES TEST_FILTER -Bench.*:Crash.*
  PROPERTIES LABELS system TIMEOUT 180)
# These load the machine fully, and the 100 ms of a crash are those of a router that has the machine to itself.
gtest_discover_tests(system_tests DISCOVERY_MODE PRE_TEST TEST_FILTER Bench.*:Crash.*
  PROPERTIES LABELS system TIMEOUT 900 RUN_SERIAL ON)
