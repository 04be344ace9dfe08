qosbridge_library(qosbridge_routes_flow
  SOURCES bandwidth.cpp early_messages.cpp flow.cpp history.cpp inbox.cpp instance_table.cpp demultiplexer.cpp liveliness.cpp
          sample_writer.cpp sample_queue.cpp send_window.cpp spare_copies.cpp standby.cpp
  PUBLIC qosbridge_routes_plan)
qosbridge_fast(qosbridge_routes_flow)
