qosbridge_library(qosbridge_routes
  SOURCES bandwidth.cpp block_pool.cpp cdr_cursor.cpp diagnosis.cpp directory.cpp doctor.cpp election.cpp endpoint.cpp
          explanation.cpp flow.cpp history.cpp inbox.cpp instance_table.cpp intake.cpp keeper.cpp keys.cpp ledger.cpp
          liveliness.cpp matching.cpp plan.cpp planner.cpp problem.cpp provenance.cpp publisher.cpp sample.cpp
          sample_queue.cpp services.cpp snapshot.cpp spare_copies.cpp standby.cpp store/database.cpp store/records.cpp
          store/store.cpp payload/announced_type.cpp payload/assignability.cpp payload/type_catalog.cpp
          payload/type_lookup.cpp payload/type_messages.cpp payload/type_object.cpp payload/xcdr2.cpp payload/rtps.cpp early_messages.cpp ros_graph.cpp payload/parameter_list.cpp type_rules.cpp
  PUBLIC qosbridge_config Threads::Threads
  PRIVATE PkgConfig::md SQLite::SQLite3 ZLIB::ZLIB)
