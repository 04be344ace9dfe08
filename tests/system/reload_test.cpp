// Changing the file under traffic.
#include <atomic>
#include <csignal>
#include <thread>

#include "tests/system/support/link.h"
#include "tests/system/support/stream.h"

namespace qosbridge::test {
namespace {

const std::string steady = "routes:\n  - {name: steady, topics: T, from: 0, to: 1}\n";

TEST(Reload, AHundredLeaveAnUnchangedRouteExactAndMemoryAndThreadsFlat) {
  Link link(steady, {keep_all});
  const auto latch = link.near.writer({latched, "Other"});
  latch->write(1, 1);
  const Names others{"  - {name: other, topics: Other, from: 0, to: 1}",
                     "  - {name: other, topics: Other, from: 0, to: {domain: 2, qos: {depth: 3}}}",
                     "  - {name: other, topics: Other, from: 0, to: 2}\ndomains: {2: {user_data: changed}}", ""};
  const long threads = link.router.usage("Threads");
  const auto settled_memory = [&] {
    EXPECT_TRUE(eventually([&] { return link.router.usage("Threads") == threads; }));
    return link.router.usage("VmRSS");
  };
  Stream stream(*link.writer);
  long warm = 0;
  for (size_t round = 0; round < 100; ++round) {
    ASSERT_TRUE(link.router.reload(steady + others.at(round % others.size())));
    if (round == 39) warm = settled_memory();
  }
  // AddressSanitizer keeps what is freed. Its leak check at exit covers that build.
  if (!process_environment("QOSBRIDGE_BINARY")) {
    EXPECT_LT(settled_memory(), warm + 3000) << "kB";
  }
  const int count = stream.end();
  EXPECT_TRUE(link.reader->await_value(count) == range(1, count));
  link.router.await("samples_forwarded_total", count);
  dds_subscription_matched_status_t matched{};
  dds_get_subscription_matched_status(link.reader->handle, &matched);
  EXPECT_EQ(matched.total_count, 1U) << "the mirror is the same";
  latch->await_readers(0);
}

TEST(Reload, ANewOutputOfAKnownWriterGetsItsHistory) {
  Link link(steady, {latched + ", depth: 3"}, {latched});
  for (const int value : range(1, 3)) link.writer->write(0, value);
  link.reader->await_samples(3);
  Cyclone third(2);
  link.router.write("routes.yaml", steady + "  - {name: added, topics: T, from: 0, to: 2}");
  link.router.process().signal(SIGHUP);
  const auto reader = third.reader({latched});
  EXPECT_EQ(reader->await_value(3), range(1, 3));
  link.writer->write(0, 4);
  EXPECT_EQ(reader->await_value(4), range(1, 4));
  EXPECT_EQ(link.reader->await_value(4), range(1, 4));
}

TEST(Reload, AChangedProfileHandsOverBetweenTwoSamples) {
  const auto file = [](const std::string& data) {
    return "profiles: {p: {user_data: " + data + "}}\n" + one_route("qos: {profile: p}");
  };
  Link link(file("first"), {keep_all});
  Stream stream(*link.writer);
  for (const char* data : {"second", "third", "fourth"}) {
    link.reader->await_samples(link.reader->samples().size() + 20);
    ASSERT_TRUE(link.router.reload(file(data)));
  }
  const int count = stream.end();
  EXPECT_TRUE(sorted(link.reader->await_samples(static_cast<size_t>(count))) == range(1, count));
  link.reader->await_writers(1);
  EXPECT_EQ(link.reader->peers().at(0).qos.user_data, "fourth");
  link.router.await("samples_forwarded_total", count);
}

TEST(Reload, ARemovedRouteLeavesItsDomainsAndDisposesNothing) {
  Link link(steady);
  link.writer->write(1, 1);
  link.reader->await_samples(1);
  ASSERT_TRUE(link.router.reload("routes: []"));
  link.reader->await_states({{1, State::no_writers}});
  EXPECT_TRUE(eventually([&] { return link.near.participants().empty() && link.far.participants().empty(); }));
  EXPECT_EQ(link.router.metric("samples_forwarded_total"), -1);
}

TEST(Reload, AChangedDomainIsJoinedAnewAndRoutesAgain) {
  Link link(steady, {latched}, {latched});
  ASSERT_TRUE(link.router.reload(steady + "domains: {1: {user_data: new}}"));
  EXPECT_TRUE(eventually([&] { return link.far.participants() == decltype(link.far.participants()){{"new", 10s}}; }));
  link.writer->write(1, 1);
  EXPECT_EQ(link.reader->await_samples(1), Values{1});
}

TEST(Reload, ARefusedFileChangesNothingAndShowsEverywhere) {
  Link link(steady, {keep_all});
  link.router.expect_error("");
  link.router.write("bad.xml", "<CycloneDDS><Nonsense/></CycloneDDS>");
  const std::string moved = "routes: [{name: moved, topics: T, from: 0, to: [1, 2]}]\n";
  int value = 0;
  for (const auto& [file, cause] : {std::pair{moved + "logg: {}", "routes.yaml:2:1: unknown key 'logg'"},
                                    {moved + "domains: {2: {cyclone_xml: bad.xml}}", "cannot join domain 2"},
                                    {moved + "domains: {1: {cyclone_xml: bad.xml}}", "cannot join domain 1"}}) {
    EXPECT_FALSE(link.router.reload(file));
    EXPECT_CONTAINS(link.router.log(), cause);
    EXPECT_CONTAINS(link.router.status(), cause);
    EXPECT_EQ(link.router.metric("config_last_reload_successful"), 0);
    link.writer->write(0, ++value);
    link.router.await("samples_forwarded_total", value, {"steady"});
  }
  EXPECT_TRUE(link.router.reload(steady));
  EXPECT_EQ(link.router.metric("config_last_reload_successful"), 1);
  EXPECT_CONTAINS(link.router.status(), R"("problems":[])");
}

TEST(Reload, WhatNeedsARestartIsNamedAndNothingIsApplied) {
  const Folder folder;
  const Process router({binary(), "run", folder.write("a.yaml", "metrics: off\nroutes: []")});
  ASSERT_TRUE(eventually([&] { return contains(router.errors(), "is ready"); }));
  const Cyclone near(0);
  folder.write("a.yaml", steady);
  for (int i = 0; i < 3; ++i) EXPECT_EQ(qosbridge({"reload", std::to_string(router.id())}).status, 78);
  EXPECT_TRUE(eventually([&] { return contains(router.errors(), "a change of metrics needs a restart (repeated "); }))
      << router.errors();
  EXPECT_TRUE(near.participants().empty());
}

TEST(Reload, TheCommandSignalsNoOtherProgram) {
  Process other({"sleep", "60"});
  EXPECT_EQ(qosbridge({"reload", std::to_string(other.id())}).status, 69);
  EXPECT_TRUE(other.is_running());
}

TEST(Reload, AnEditedXmlProfileActsOnTheTopicsOfItsFilter) {
  Link link(steady);
  link.router.write(
      "p.xml",
      "<dds><qos_library name='L'><qos_profile name='P'><datawriter_qos topic_filter='T*'><durability>"
      "<kind>TRANSIENT_LOCAL_DURABILITY_QOS</kind></durability></datawriter_qos></qos_profile></qos_library></dds>");
  ASSERT_TRUE(link.router.reload("qos_files: p.xml\n" + one_route("qos: {profile: L::P}")));
  link.writer->write(1, 1);
  EXPECT_EQ(link.far.reader({latched})->await_samples(1), Values{1});
}

}  // namespace
}  // namespace qosbridge::test
