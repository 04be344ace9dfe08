# The page's three files become one string in the binary.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page/index.html page/style.css page/script.js)
file(READ page/style.css style)
file(READ page/script.js script)
file(READ page/index.html page)
string(CONFIGURE "${page}" page @ONLY)
configure_file(page.cpp.in page.cpp @ONLY)

qosbridge_library(qosbridge_metrics
  SOURCES bounded_server.cpp exposition.cpp http.cpp status.cpp status_table.cpp ${CMAKE_CURRENT_BINARY_DIR}/page.cpp
  PUBLIC qosbridge_routes_diagnosis
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::httplib PkgConfig::prometheus Threads::Threads)
qosbridge_small(qosbridge_metrics)
