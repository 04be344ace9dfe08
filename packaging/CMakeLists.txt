include(GNUInstallDirs)
set(built ${CMAKE_CURRENT_BINARY_DIR})

# The plain unit and the template differ in three words. string(REPLACE), since a unit's own syntax has `@` too.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS systemd/qosbridge.service.in)
function(write_unit file unit_title unit_name unit_state)
  file(READ systemd/qosbridge.service.in text)
  foreach(word unit_title unit_name unit_state CMAKE_INSTALL_FULL_BINDIR)
    string(REPLACE "@${word}@" "${${word}}" text "${text}")
  endforeach()
  file(WRITE ${built}/${file} "${text}")
endfunction()
write_unit(qosbridge.service "" qosbridge qosbridge)
write_unit(qosbridge@.service " (%i)" %i qosbridge-%i)

install(TARGETS qosbridge)
install(FILES ${built}/qosbridge.service ${built}/qosbridge@.service DESTINATION lib/systemd/system)
# Debian wants these compressed, with no name or time in them.
function(install_gzipped source name destination)
  add_custom_command(OUTPUT ${name}.gz DEPENDS ${source} COMMAND gzip -9n < ${source} > ${name}.gz)
  add_custom_target(gzipped_${name} DEPENDS ${name}.gz)
  add_dependencies(qosbridge gzipped_${name})
  install(FILES ${built}/${name}.gz DESTINATION ${destination})
endfunction()
install_gzipped(${CMAKE_CURRENT_SOURCE_DIR}/qosbridge.1 qosbridge.1 ${CMAKE_INSTALL_MANDIR}/man1)
install_gzipped(${CMAKE_CURRENT_SOURCE_DIR}/debian/changelog changelog ${CMAKE_INSTALL_DOCDIR})
install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME qosbridge)
install(CODE "execute_process(COMMAND \"$<TARGET_FILE:qosbridge>\" schema OUTPUT_FILE \"${built}/qosbridge.schema.json\"
                              COMMAND_ERROR_IS_FATAL ANY)")
install(FILES ${built}/qosbridge.schema.json prometheus/alerts.yaml grafana/dashboard.json
  DESTINATION ${CMAKE_INSTALL_DATADIR}/qosbridge)
install(DIRECTORY examples ../docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES ../README.md ../CHANGELOG.md debian/copyright qosbridge.yaml DESTINATION ${CMAKE_INSTALL_DOCDIR})

# Only the package puts a file in /etc: dpkg knows how to keep a user's edits, and `cmake --install` does not.
install(FILES qosbridge.yaml DESTINATION /etc/qosbridge COMPONENT conffile EXCLUDE_FROM_ALL)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL Unspecified conffile)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)
set(CPACK_STRIP_FILES ON)
# The project has no mailbox, and Debian's format needs one. Whoever passes the package on sets this to their own.
set(QOSBRIDGE_MAINTAINER "The qosbridge project <maintainers@qosbridge.invalid>" CACHE STRING "The package's maintainer")
set(CPACK_PACKAGE_CONTACT ${QOSBRIDGE_MAINTAINER})
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "DDS router and QoS bridge")
set(CPACK_PACKAGE_DESCRIPTION "Routes DDS topics between domains and partitions, for any type and any
vendor, adapts their QoS, and explains why endpoints do not match.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# The router uses Cyclone's internal structures, which only this upstream version is known to have.
# Its package has another name in each release of Debian and Ubuntu.
get_target_property(cyclone CycloneDDS::ddsc LOCATION)
execute_process(COMMAND dpkg-query --search ${cyclone} OUTPUT_VARIABLE owner ERROR_QUIET)
if(owner MATCHES "^([^:]+):")
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "${CMAKE_MATCH_1} (>= ${CycloneDDS_VERSION}), ${CMAKE_MATCH_1} (<< ${CycloneDDS_VERSION}.1)")
endif()
# Getting started uses its ddsperf.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS cyclonedds-tools)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
foreach(file conffiles postinst prerm postrm)
  list(APPEND CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_SOURCE_DIR}/debian/${file})
endforeach()
include(CPack)
