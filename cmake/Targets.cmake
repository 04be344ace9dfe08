# The settings of all code that is written here, as opposed to generated.
function(qosbridge_strict target)
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror)
endfunction()

# For code that no sample passes through. The program's size counts in the memory of an idle router.
function(qosbridge_small target)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-Os>)
endfunction()

# One library for each code folder, so that linking enforces which may use which.
function(qosbridge_library target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;PUBLIC;PRIVATE")
  add_library(${target} STATIC ${arg_SOURCES})
  target_link_libraries(${target} PUBLIC ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
  qosbridge_strict(${target})
endfunction()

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
endfunction()
