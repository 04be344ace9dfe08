# The page's three files become one string in the binary.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page/index.html page/style.css page/script.js)
file(READ page/style.css style)
file(READ page/script.js script)
file(READ page/index.html page)
string(CONFIGURE "${page}" page @ONLY)
configure_file(page.cpp.in page.cpp @ONLY)

qosbridge_library(qosbridge_metrics
  SOURCES exposition.cpp gzip.cpp http_paths.cpp http_server.cpp metric_table.cpp socket_deadlines.cpp status.cpp
          status_client.cpp status_filter.cpp status_table.cpp text_table.cpp ${CMAKE_CURRENT_BINARY_DIR}/page.cpp
  PUBLIC qosbridge_routes_diagnosis
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::microhttpd PkgConfig::prometheus Threads::Threads
          ZLIB::ZLIB)
target_include_directories(qosbridge_metrics SYSTEM PRIVATE ${ASIO_INCLUDE_DIR})
qosbridge_small(qosbridge_metrics)
