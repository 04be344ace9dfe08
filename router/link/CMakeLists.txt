# Apart, so that the fuzzer needs no more.
qosbridge_library(qosbridge_router_link_frames
  SOURCES frames.cpp peer_table.cpp
  PUBLIC qosbridge_routes
  PRIVATE PkgConfig::zstd)

qosbridge_library(qosbridge_router_link
  SOURCES connection.cpp datagram_reader.cpp datagram_sender.cpp dialer.cpp exchange.cpp links.cpp listener.cpp resolver.cpp send_queue.cpp
          sockets.cpp tls.cpp
  PUBLIC qosbridge_router qosbridge_router_link_frames
  PRIVATE qosbridge_config_checks OpenSSL::SSL)
target_include_directories(qosbridge_router_link SYSTEM PRIVATE ${ASIO_INCLUDE_DIR})
