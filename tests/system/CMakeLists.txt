find_package(fastdds 3 QUIET)
if(NOT fastdds_FOUND)
  find_package(fastrtps REQUIRED)
endif()
pkg_check_modules(httplib REQUIRED IMPORTED_TARGET cpp-httplib)
find_program(FASTDDSGEN fastddsgen REQUIRED)

qosbridge_idl(probe_cyclone support/probe.idl)
qosbridge_idl(probe_extensible support/extensible.idl)
foreach(name keylist keys ros_call ros_graph tf versions)
  qosbridge_idl(idl_${name} support/${name}.idl)
endforeach()

# Both vendors' generators write a probe.h, so the Fast DDS application is a library of its own.
set(generated ${CMAKE_CURRENT_BINARY_DIR}/probe_fast_dds)
file(MAKE_DIRECTORY ${generated})
add_library(probe_fast_dds STATIC)
target_include_directories(probe_fast_dds SYSTEM PUBLIC ${generated})
target_link_libraries(probe_fast_dds PUBLIC $<IF:$<BOOL:${fastdds_FOUND}>,fastdds,fastrtps> fastcdr)
target_compile_definitions(probe_fast_dds PUBLIC FAST_DDS_MAJOR=$<IF:$<BOOL:${fastdds_FOUND}>,3,2>)
foreach(name probe filtered)
  set(options)
  set(header ${name}PubSubTypes.h)
  if(fastdds_FOUND)
    set(parts PubSubTypes TypeObjectSupport)
    string(APPEND header pp)
    # As the other generators do.
    set(options -default_extensibility final)
  elseif(name STREQUAL filtered)
    # Fast DDS filters only types that have a type object.
    set(parts ";PubSubTypes;TypeObject")
    set(options -typeobject)
  else()
    set(parts ";PubSubTypes")
  endif()
  set(sources)
  foreach(part IN LISTS parts)
    list(APPEND sources ${generated}/${name}${part}.cxx)
  endforeach()
  add_custom_command(OUTPUT ${sources} DEPENDS support/${name}.idl WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/support
    COMMAND ${FASTDDSGEN} -replace ${options} -d ${generated} ${name}.idl > /dev/null)
  add_custom_target(generated_${name} DEPENDS ${sources})
  add_dependencies(generated_code generated_${name})
  add_dependencies(probe_fast_dds generated_${name})
  target_sources(probe_fast_dds PRIVATE ${sources})
  file(CONFIGURE OUTPUT ${generated}/${name}_types.h CONTENT "#include <${header}>\n")
endforeach()
qosbridge_library(fast_dds_application SOURCES support/fast_dds_application.cpp support/fast_dds_calls.cpp
  support/fast_dds_filters.cpp
  PRIVATE probe_fast_dds)
# Fast DDS 3 defines macros that change the standard headers.
set_target_properties(fast_dds_application PROPERTIES DISABLE_PRECOMPILE_HEADERS ON)

qosbridge_library(system_support
  SOURCES support/application.cpp support/authority.cpp support/cyclone_application.cpp support/cyclone_calls.cpp
          support/host.cpp support/network.cpp support/process.cpp support/recorded_peer.cpp
          support/ros_application.cpp support/router_process.cpp
  PUBLIC qosbridge_test_values CycloneDDS::ddsc
  PRIVATE fast_dds_application idl_ros_call probe_cyclone probe_extensible PkgConfig::httplib)
target_link_libraries(fast_dds_application PRIVATE system_support)
target_compile_definitions(system_support PRIVATE QOSBRIDGE_BUILT_BINARY="$<TARGET_FILE:qosbridge>")

foreach(name clock_step other_layout)
  add_library(${name} MODULE support/${name}.cpp)
  qosbridge_strict(${name})
  set_target_properties(${name} PROPERTIES DISABLE_PRECOMPILE_HEADERS ON)
endforeach()

add_executable(system_tests support/main.cpp
  adaptation_test.cpp
  bench_test.cpp
  call_handover_test.cpp
  call_styles_test.cpp
  calls_test.cpp
  command_line_test.cpp
  content_test.cpp
  crash_test.cpp
  durability_test.cpp
  echo_test.cpp
  failover_test.cpp
  first_hour_test.cpp
  freshness_test.cpp
  host_trouble_test.cpp
  installed_test.cpp
  key_hash_test.cpp
  library_test.cpp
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
  probe_extensible idl_keylist idl_keys idl_ros_graph idl_tf idl_versions)
qosbridge_strict(system_tests)
target_compile_definitions(system_tests PRIVATE QOSBRIDGE_BUILD_DIR="${PROJECT_BINARY_DIR}"
  QOSBRIDGE_CLOCK_STEP="$<TARGET_FILE:clock_step>" QOSBRIDGE_OTHER_LAYOUT="$<TARGET_FILE:other_layout>")
add_dependencies(system_tests bench_load clock_step other_layout qosbridge)
gtest_discover_tests(system_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES TEST_FILTER -Bench.*:Crash.*
  PROPERTIES LABELS system TIMEOUT 180)
# These load the machine fully, and the 100 ms of a crash are those of a router that has the machine to itself.
gtest_discover_tests(system_tests DISCOVERY_MODE PRE_TEST TEST_FILTER Bench.*:Crash.*
  PROPERTIES LABELS system TIMEOUT 900 RUN_SERIAL ON)
