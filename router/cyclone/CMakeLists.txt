qosbridge_idl(qosbridge_demo_idl demo.idl)

qosbridge_library(qosbridge_cyclone
  SOURCES announcers.cpp blob.cpp demo_applications.cpp discovery.cpp domain.cpp domain_object.cpp input.cpp
          interfaces.cpp mirror.cpp participants.cpp qos_conversion.cpp remote_writer.cpp ros_node.cpp settings.cpp
          writer_cache.cpp discovery_filter.cpp internals.cpp type_matching.cpp type_service.cpp receive_hook.cpp
  PUBLIC qosbridge_routes
  PRIVATE qosbridge_demo_idl CycloneDDS::ddsc pugixml::pugixml)

# Only Cyclone calls these, so from an archive the linker would leave them out.
add_library(qosbridge_guards OBJECT connection_guard.cpp stream_guards.cpp)
target_link_libraries(qosbridge_guards PRIVATE CycloneDDS::ddsc OpenSSL::SSL)
qosbridge_strict(qosbridge_guards)
