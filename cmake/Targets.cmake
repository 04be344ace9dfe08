# A newer compiler has new warnings, and those must not stop someone who only builds.
set(warnings -Wall -Wextra -Wpedantic -Wconversion -Wshadow $<$<BOOL:${QOSBRIDGE_WERROR}>:-Werror>)

# Headers that nearly every file reads, compiled once for the targets with these options.
function(qosbridge_precompiled name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "OPTIONS;HEADERS;LIBRARIES")
  file(CONFIGURE OUTPUT ${name}.cpp CONTENT "")
  add_library(${name} OBJECT ${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp)
  target_link_libraries(${name} PRIVATE fmt::fmt ${arg_LIBRARIES})
  target_compile_options(${name} PRIVATE ${warnings} ${arg_OPTIONS})
  target_precompile_headers(${name} PRIVATE <algorithm> <array> <atomic> <chrono> <deque> <filesystem> <functional> <list>
    <map> <memory> <mutex> <optional> <set> <span> <string> <thread> <unordered_map> <vector> <fmt/format.h> ${arg_HEADERS})
endfunction()
set(small_code $<$<CONFIG:Release>:-Os>)
# Link-time optimisation of the code that samples pass through. The objects also hold machine code, for the tests.
set(fast_code $<$<AND:$<CONFIG:Release>,$<CXX_COMPILER_ID:GNU>>:-flto=auto$<SEMICOLON>-ffat-lto-objects>)
qosbridge_precompiled(precompiled)
qosbridge_precompiled(precompiled_fast OPTIONS ${fast_code})
qosbridge_precompiled(precompiled_small OPTIONS ${small_code})
set(precompiled_here precompiled)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

# The settings of all code that is written here, as opposed to generated.
function(qosbridge_strict target)
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE ${warnings})
  # Most of the time of a compiler or of clang-tidy goes to headers, which the files of a unit read only once.
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${QOSBRIDGE_UNITY})
  if(precompiled_here)
    target_precompile_headers(${target} REUSE_FROM ${precompiled_here})
  endif()
endfunction()

# For code that no sample passes through. The program's size counts in the memory of an idle router.
function(qosbridge_small target)
  target_compile_options(${target} PRIVATE ${small_code})
  target_precompile_headers(${target} REUSE_FROM precompiled_small)
endfunction()

# For code that every sample passes through.
function(qosbridge_fast target)
  target_compile_options(${target} PRIVATE ${fast_code})
  target_precompile_headers(${target} REUSE_FROM precompiled_fast)
endfunction()

# One library for each code folder, so that linking enforces which may use which.
function(qosbridge_library target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;PUBLIC;PRIVATE")
  add_library(${target} STATIC ${arg_SOURCES})
  target_link_libraries(${target} PUBLIC ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
  qosbridge_strict(${target})
endfunction()

# All that must be generated before the sources can be read, which scripts/lint needs.
add_custom_target(generated_code)

# A library of the C code that Cyclone's compiler generates from one IDL file.
find_program(IDLC idlc REQUIRED)
function(qosbridge_idl target idl)
  get_filename_component(name ${idl} NAME_WE)
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/${target})
  file(MAKE_DIRECTORY ${folder})
  add_custom_command(OUTPUT ${folder}/${name}.c ${folder}/${name}.h
    COMMAND ${IDLC} ${CMAKE_CURRENT_SOURCE_DIR}/${idl} DEPENDS ${idl} WORKING_DIRECTORY ${folder})
  add_library(${target} STATIC ${folder}/${name}.c)
  target_include_directories(${target} SYSTEM PUBLIC ${folder})
  target_link_libraries(${target} PUBLIC CycloneDDS::ddsc)
  add_dependencies(generated_code ${target})
endfunction()
