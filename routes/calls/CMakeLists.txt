qosbridge_library(qosbridge_routes_calls
  SOURCES call_inbox.cpp call_notice.cpp call_parties.cpp call_style.cpp call_table.cpp call_writer.cpp relay.cpp
          service_election.cpp service_plan.cpp
  PUBLIC qosbridge_routes_flow)
