qosbridge_idl(qosbridge_demo_idl demo.idl)

qosbridge_library(qosbridge_router_cyclone
  SOURCES demo_applications.cpp domain_object.cpp interfaces.cpp network.cpp participants.cpp settings.cpp
          internal/announcers.cpp internal/blob.cpp internal/discovery.cpp internal/discovery_filter.cpp
          internal/input.cpp internal/internals.cpp internal/mirror.cpp internal/qos_conversion.cpp
          internal/receive_hook.cpp internal/remote_writer.cpp internal/ros_node.cpp internal/type_matching.cpp
          internal/type_service.cpp internal/writer_cache.cpp
  PUBLIC qosbridge_config qosbridge_router_control
  PRIVATE qosbridge_demo_idl CycloneDDS::ddsc pugixml::pugixml)

# Only Cyclone calls these, so from an archive the linker would leave them out.
add_library(qosbridge_guards OBJECT internal/connection_guard.cpp internal/stream_guards.cpp)
target_link_libraries(qosbridge_guards PRIVATE CycloneDDS::ddsc OpenSSL::SSL)
qosbridge_strict(qosbridge_guards)
