qosbridge_library(qosbridge_routes_durability
  SOURCES database.cpp durable_writer.cpp records.cpp store.cpp
  PUBLIC qosbridge_routes_flow
  PRIVATE SQLite::SQLite3 ZLIB::ZLIB)
