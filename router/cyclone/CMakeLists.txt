qosbridge_idl(qosbridge_demo_idl demo.idl)

qosbridge_library(qosbridge_router_cyclone
  SOURCES demo_applications.cpp domain_object.cpp interfaces.cpp network.cpp participants.cpp settings.cpp
          internal/announcers.cpp internal/blob.cpp internal/call_port.cpp internal/datagram_transport.cpp
          internal/discovery.cpp internal/discovery_filter.cpp internal/input.cpp internal/internals.cpp
          internal/library.cpp internal/mirror.cpp internal/named_peers.cpp internal/qos_changes.cpp internal/qos_conversion.cpp
          internal/receive_hook.cpp internal/related_identity.cpp internal/remote_writer.cpp
          internal/ros_node.cpp internal/stream_transport.cpp internal/transport.cpp internal/type_matching.cpp
          internal/type_service.cpp internal/writer_cache.cpp
  PUBLIC qosbridge_config qosbridge_router_control
  PRIVATE qosbridge_demo_idl qosbridge_router_link CycloneDDS::ddsc pugixml::pugixml)
qosbridge_fast(qosbridge_router_cyclone)
