qosbridge_library(qosbridge_routes
  SOURCES diagnosis.cpp directory.cpp doctor.cpp explanation.cpp ledger.cpp problem.cpp snapshot.cpp endpoint.cpp flow.cpp history.cpp inbox.cpp instance_table.cpp intake.cpp keeper.cpp liveliness.cpp matching.cpp
          plan.cpp provenance.cpp publisher.cpp sample.cpp sample_queue.cpp spare_copies.cpp
          store/database.cpp store/records.cpp store/store.cpp
  PUBLIC qosbridge_config Threads::Threads
  PRIVATE SQLite::SQLite3 ZLIB::ZLIB)
