// Commands, exit statuses, domain settings and the HTTP paths.
#include <algorithm>

#include "tests/system/support/link.h"
#include "tests/system/support/network.h"

namespace qosbridge::test {
namespace {

TEST(CommandLine, TheDemoShowsTheLateReadersValuesAndTheCounters) {
  const Outcome demo = qosbridge({"demo"}, {"CYCLONEDDS_URI=/a/file/that/the/demo/must/not/read.xml"});
  EXPECT_EQ(demo.status, 0) << demo.errors;
  EXPECT_CONTAINS(demo.output, "durability: transient_local");
  EXPECT_CONTAINS(demo.output, "got reading  8: 20.8 C\n     got reading  9: 20.9 C\n     got reading 10: 21.0 C\n");
  EXPECT_CONTAINS(demo.output,
                  R"(qosbridge_samples_forwarded_total{route="temperature",topic="Temperature",output="office"} 10)");
}

TEST(CommandLine, ABadOneExits64) {
  for (const Names& arguments :
       std::vector<Names>{{},
                          {"rn"},
                          {"run"},
                          {"check"},
                          {"run", "--from", "0", "--to", "1"},
                          {"run", "a.yaml", "--from", "0"},
                          {"run", "a.yaml", "--listen", "9464"},
                          {"run", "--from", "0", "--to", "0", "--topic", "T"},
                          {"run", "--from", "0", "--to", "1", "--topic", "T", "--qos", "depht=1"},
                          {"doctor"},
                          {"doctor", "--domain", "233"},
                          {"doctor", "--domain", "0", "--wait", "2"}}) {
    const Outcome outcome = qosbridge(arguments);
    EXPECT_EQ(outcome.status, 64) << lines(arguments);
    EXPECT_NE(outcome.errors, "");
  }
}

TEST(CommandLine, ABadFileExits78FromCheckAndRunAlike) {
  const Folder folder;
  const std::string file = folder.write("bad.yaml", "routes:\n  - {name: r, from: 0, to: 1, topic: T}\n");
  for (const char* command : {"check", "run"}) {
    const Outcome outcome = qosbridge({command, file});
    EXPECT_EQ(outcome.status, 78);
    EXPECT_EQ(outcome.errors, file + ":2:5: a route needs 'topics', such as topics: [Pose]\n" + file +
                                  ":2:31: unknown key 'topic' in a route; did you mean 'topics'?\n");
    EXPECT_EQ(qosbridge({command, folder.path("absent.yaml")}).status, 78);
  }
}

TEST(CommandLine, AHugeFileOfBracketsOrValuesIsRefusedInLittleMemory) {
  const Folder folder;
  const std::string limit = is_sanitized() ? "" : "ulimit -v 250000; ";
  for (const auto& [part, cause] : {std::pair{"[", "nested deeper than the limit of 64"},
                                    {"{a: ", "nested deeper"},
                                    {"a, ", "past the limit of 1000000 values"},
                                    {"']',\n", "past the limit"},
                                    {"[],", "past the limit"},
                                    {": ", "past the limit"},
                                    {"&a ", "past the limit"}}) {
    std::string text = part;
    while (text.size() < 7'500'000) text += text;
    const Outcome outcome = run(
        {"sh", "-c", limit + R"(exec "$0" check "$1")", binary(), folder.write("a.yaml", "routes: [" + text + "]")});
    EXPECT_EQ(outcome.status, 78) << part;
    EXPECT_CONTAINS(outcome.errors, cause);
  }
}

TEST(CommandLine, WhatCheckPrintsWorksFromAnyFolder) {
  const Folder first;
  const Folder second;
  first.write("sub/tuning.xml", "<CycloneDDS/>");
  const Outcome printed = qosbridge(
      {"check", "--print", first.write("a.yaml", "domains: {0: {cyclone_xml: sub/tuning.xml}}\n" + one_route())});
  ASSERT_EQ(printed.status, 0) << printed.errors;
  EXPECT_EQ(qosbridge({"check", second.write("b.yaml", printed.output), "--print"}).output, printed.output);
}

TEST(CommandLine, CheckRefusesWhatCycloneWouldAndAsksNothingOfThisHost) {
  const Folder folder;
  const std::string file = folder.write("a.yaml", "domains:\n  robot: {id: 0, cyclone_xml: c.xml}\n" + one_route());
  const auto check = [&](const std::string& settings) {
    folder.write("c.xml", "<CycloneDDS><Domain id='any'>" + settings + "</Domain></CycloneDDS>");
    return qosbridge({"check", file});
  };
  for (const auto& [settings, cause] :
       {std::pair{"<General><AllowMulticasts>false</AllowMulticasts></General>", "AllowMulticasts: unknown element"},
        {"<Discovery><SPDPInterval>soon</SPDPInterval></Discovery>", "soon: invalid value"},
        {"<Threads><Thread name='none'/></Threads>", "none"},
        {"<General>", "c.xml"}}) {
    const Outcome outcome = check(settings);
    EXPECT_EQ(outcome.status, 78) << settings;
    EXPECT_CONTAINS(outcome.errors, file + ":2:3: domain 'robot': Cyclone DDS refuses its settings: ");
    EXPECT_CONTAINS(outcome.errors, cause);
  }
  const Outcome elsewhere = check(
      "<General><Interfaces><NetworkInterface name='eth7'/></Interfaces></General>"
      "<Tracing><Verbosity>finest</Verbosity><OutputFile>" +
      folder.path("trace") + "</OutputFile></Tracing>");
  EXPECT_EQ(elsewhere.status, 0) << elsewhere.errors;
  EXPECT_FALSE(std::filesystem::exists(folder.path("trace")));
}

TEST(CommandLine, CheckRefusesAPortForCyclonesOwnTcp) {
  const Folder folder;
  const std::string file =
      folder.write("a.yaml", "domains: {0: {transport: tcp, listen_port: 7400, cyclone_xml: c.xml}}\n" + one_route());
  const auto check = [&](const std::string& id) {
    folder.write("c.xml", "<CycloneDDS><Domain id='" + id + "'><TCP><Port>7500</Port></TCP></Domain></CycloneDDS>");
    return qosbridge({"check", file});
  };
  EXPECT_CONTAINS(check("any").errors, "its cyclone_xml sets TCP/Port; use the key listen_port");
  EXPECT_EQ(check("0").status, 78);
  EXPECT_EQ(check("5").status, 0);
}

TEST(Startup, APortInUseIsAClearError) {
  const Router first("routes: []");
  const Outcome second = qosbridge({"run", "--from", "0", "--to", "1", "--topic", "T", "--listen", first.address()});
  EXPECT_EQ(second.status, 69);
  EXPECT_CONTAINS(second.errors, "cannot listen on " + first.address() + ": Address already in use");
}

TEST(Startup, ADomainThatCannotBeJoinedIsAClearError) {
  const Folder folder;
  folder.write("bad.xml", "<CycloneDDS><Domain><Nonsense/></Domain></CycloneDDS>");
  const Outcome outcome = qosbridge(
      {"run", folder.write("a.yaml", "metrics: off\ndomains: {robot: {id: 0, cyclone_xml: bad.xml}}\n" + one_route())});
  EXPECT_EQ(outcome.status, 69);
  EXPECT_CONTAINS(outcome.errors, "cannot join domain robot (id 0): ");
  EXPECT_CONTAINS(outcome.errors, "Nonsense");
}

TEST(Startup, MetricsListenWhereTheFileSaysOrNotAtAll) {
  const Folder folder;
  const uint16_t port = free_port();
  const Process listening(
      {binary(), "run",
       folder.write("a.yaml", "routes: []\nmetrics: {listen: '127.0.0.1:" + std::to_string(port) + "'}")});
  EXPECT_TRUE(eventually([&] { return http(port, "/readyz").status == 200; }));

  const Process silent({binary(), "run", folder.write("b.yaml", "routes: []\nmetrics: off\nlog: {format: json}")});
  ASSERT_TRUE(eventually([&] { return contains(silent.errors(), "is ready"); }));
  EXPECT_CONTAINS(silent.errors(), R"("level":"info","message":"qosbridge )");
  for (const auto& descriptor : std::filesystem::directory_iterator("/proc/" + std::to_string(silent.id()) + "/fd")) {
    EXPECT_LACKS(std::filesystem::read_symlink(descriptor).string(), "socket");
  }
}

TEST(Startup, TheLogLevelActs) {
  const Link talkative("log: {level: debug}\n" + one_route());
  EXPECT_CONTAINS(talkative.router.log(), "debug: started route 'r'");
  EXPECT_EQ(Router("log: {level: error}\nroutes: []").log(), "");
}

TEST(Http, HealthAndReadinessAnswerAndNothingCanBeChanged) {
  const Router router(one_route());
  EXPECT_EQ(router.get("/healthz").status, 200);
  EXPECT_EQ(router.get("/readyz").status, 200);
  EXPECT_EQ(router.get("/other").status, 404);
  EXPECT_EQ(http(router.port(), "/metrics", "POST").status, 405);
  EXPECT_EQ(router.metric("build_info"), 1);
  EXPECT_EQ(router.metric("participants", {R"(domain="0")"}), 0);
}

TEST(Domains, UserDataAndLeaseDurationAreAnnounced) {
  const Cyclone near(0);
  const Router router("domains: {robot: {id: 0, user_data: 'enclave=/bridge;', lease_duration: 7s}}\n" + one_route());
  ASSERT_TRUE(eventually([&] { return !near.participants().empty(); }));
  EXPECT_EQ(near.participants().at(0), (std::pair<std::string, Duration>{"enclave=/bridge;", 7s}));
  router.await("participants", 1, {R"(domain="robot")"});
}

std::string tag(const std::string& name) {
  return "<CycloneDDS><Domain><Discovery><Tag>" + name + "</Tag></Discovery></Domain></CycloneDDS>";
}

TEST(Domains, CyclonedsUriIsHonouredAndCycloneXmlIsAppliedAfterIt) {
  const Folder folder;
  Cyclone near(0, tag("environment"));
  Cyclone far(1, tag("file"));
  const Router router(
      "domains: {1: {cyclone_xml: " + folder.write("far.xml", tag("file")) + "}}\n" + one_route(),
      {"CYCLONEDDS_URI=" + process_environment("CYCLONEDDS_URI").value_or("") + "," + tag("environment")});
  const auto writer = near.writer({latched});
  writer->write(1, 1);
  EXPECT_EQ(far.reader({latched})->await_samples(1), Values{1});
}

TEST(Domains, WithoutMulticastOnlyPeersAndLocalhostOnlyFindAnApplication) {
  if (!has_own_network()) GTEST_SKIP() << "every domain has peers in this mode";
  // It listens on a well-known port, but calls nobody.
  const std::string passive =
      "<General><AllowMulticast>false</AllowMulticast></General><Discovery><ParticipantIndex>0</ParticipantIndex>"
      "<Peers><Peer address=\"127.0.0.1:1\"/></Peers></Discovery>";
  const Cyclone first(0, passive);
  const Cyclone second(1, passive);
  const Cyclone multicasting(2);
  const Cyclone ordinary(3);
  const Router router(R"(
domains:
  0: {multicast: false, peers: [127.0.0.1], interfaces: [lo]}
  1: {localhost_only: true}
  2: {multicast: false, peers: ["127.0.0.1:1"]}
routes: [{name: r, topics: T, from: 0, to: [1, 2, 3]}])");
  for (const char* domain : {R"("0")", R"("1")", R"("3")"}) router.await("participants", 1, {domain});
  EXPECT_EQ(router.metric("participants", {R"("2")"}), 0);
}

TEST(Threads, DoNotGrowWithTheNumberOfTopics) {
  Cyclone near(0);
  Router router("routes: [{name: r, topics: '*', from: 0, to: 1}]");
  std::vector<std::unique_ptr<Writer>> writers;
  writers.push_back(near.writer());
  router.await("writers", 1);
  const long before = router.usage("Threads");
  for (const int number : range(2, 100)) writers.push_back(near.writer({"", "T" + std::to_string(number)}));
  router.await("writers", 100);
  EXPECT_EQ(router.usage("Threads"), before);
}

}  // namespace
}  // namespace qosbridge::test
