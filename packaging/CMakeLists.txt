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
install(FILES qosbridge.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME qosbridge)
install(CODE "execute_process(COMMAND \"$<TARGET_FILE:qosbridge>\" schema OUTPUT_FILE \"${built}/qosbridge.schema.json\"
                              COMMAND_ERROR_IS_FATAL ANY)")
install(FILES ${built}/qosbridge.schema.json prometheus/alerts.yaml grafana/dashboard.json
  DESTINATION ${CMAKE_INSTALL_DATADIR}/qosbridge)
install(DIRECTORY examples ../docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES ../README.md qosbridge.yaml DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES ../LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)

# Only the package puts a file in /etc: dpkg knows how to keep a user's edits, and `cmake --install` does not.
install(FILES qosbridge.yaml DESTINATION /etc/qosbridge COMPONENT conffile EXCLUDE_FROM_ALL)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL Unspecified conffile)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The qosbridge project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "DDS router and QoS bridge")
set(CPACK_PACKAGE_DESCRIPTION "Routes DDS topics between domains and partitions, for any type and any
vendor, adapts their QoS, and explains why endpoints do not match.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# The router uses Cyclone's internal structures, which only this upstream version is known to have.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libddsc0debian (>= ${CycloneDDS_VERSION}), libddsc0debian (<< ${CycloneDDS_VERSION}.1)")
# For the includes of IDL files.
string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", cyclonedds-tools")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
foreach(file conffiles postinst prerm postrm)
  list(APPEND CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_SOURCE_DIR}/debian/${file})
endforeach()
include(CPack)
