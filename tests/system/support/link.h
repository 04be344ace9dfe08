// The set-up of most system tests: a router between an application in domain 0 and one in domain 1.
#pragma once

#include "tests/support/expectations.h"
#include "tests/system/support/cyclone_application.h"
#include "tests/system/support/router_process.h"

namespace qosbridge::test {

inline const std::string keep_all = "history: keep_all";
inline const std::string latched = "durability: transient_local";

/// A line for a file, with the IDL of the tests' types.
inline std::string probe_types() { return "types: " + source_file("tests/system/support/probe.idl") + "\n"; }

/// Returns once the writer, the router and the reader have all found each other.
inline void connect(Writer& writer, const Router& router, Reader& reader) {
  writer.await_readers();
  reader.await_writers();
  router.await_at_least("readers", 1);
}

/// One Cyclone writer and one Cyclone reader, connected through a router.
struct Link {
  explicit Link(const std::string& yaml, const Spec& written = {}, const Spec& read = {})
      : router(yaml), writer(near.own_writer(written)), reader(far.own_reader(read)) {
    connect(*writer, router, *reader);
  }

  Cyclone near{0};
  Cyclone far{1};
  Router router;
  std::unique_ptr<CycloneWriter> writer;
  std::unique_ptr<CycloneReader> reader;
};

}  // namespace qosbridge::test
