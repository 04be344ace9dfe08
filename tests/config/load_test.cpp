#include "tests/support/expectations.h"

namespace qosbridge::test {
namespace {

std::string route(const std::string& keys) { return "routes:\n  - {name: r, topics: [T], " + keys + "}\n"; }
std::string with_output(const std::string& qos) { return route("from: 0, to: {domain: 1, qos: {" + qos + "}}"); }
std::string with_input(const std::string& qos) { return route("from: {domain: 0, qos: {" + qos + "}}, to: 1"); }
std::string warnings(const std::string& yaml) { return lines(load(yaml).errors) + lines(load(yaml).warnings); }

TEST(Load, TheSmallestFileMirrorsEverything) {
  Config expected;
  expected.domains.resize(2);
  expected.domains[0].name = "0";
  expected.domains[1].name = "1";
  expected.domains[1].id = 1;
  Route& pose = expected.routes.emplace_back();
  pose.name = "pose";
  pose.topics = {"Pose"};
  pose.from.domain = "0";
  pose.to.emplace_back().domain = "1";
  EXPECT_TRUE(config_of("routes:\n  - {name: pose, from: 0, to: 1, topics: [Pose]}") == expected);
}

TEST(Load, AnEmptyFileIsAnErrorButNoRoutesIsValid) {
  for (const char* empty : {"", "# nothing\n", "---\n"})
    EXPECT_CONTAINS(errors(empty), "test.yaml:1:1: the file is empty");
  EXPECT_CONTAINS(errors("routes:"), "routes: []");
  EXPECT_CONTAINS(errors("log: {level: info}"), "needs 'routes'");
  EXPECT_TRUE(config_of("routes: []").routes.empty());
}

TEST(Load, ReportsEveryErrorAtOnceWithItsPlace) {
  EXPECT_EQ(
      load(R"(metrcs: off
routes:
  - name: a
    topics: [T]
    from: 233
    to: {domain: 1, qos: {reliabilty: reliable, lifespan: 5}}
  - {name: a, from: 0, to: 0, topics: T}
  - {name: b, from: 0, to: 0, topics: T}
)")
          .errors,
      (Names{
          "test.yaml:1:1: unknown key 'metrcs' in the file; did you mean 'metrics'?",
          "test.yaml:5:11: from: '233' is not a whole number from 0 to 232",
          "test.yaml:6:27: unknown key 'reliabilty' in 'qos'; did you mean 'reliability'?",
          ("test.yaml:6:59: lifespan: '5' is not a duration: write a number with a unit (ns, us, ms, s, min, h or d), "
           "such as 100ms, or 'infinite'"),
          "test.yaml:7:12: name: the route on line 3 is named 'a' already",
          "test.yaml:8:28: route 'b' changes nothing: give 'to' another domain, partition, topic or qos"}));
}

TEST(Load, NamesTheCauseOfEachBadValue) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {route("from: 0"), "a route needs 'to'"},
      {route("from: robbot, to: 1") + "domains: {robot: 0}", "did you mean 'robot'?"},
      {route("from: 0, to: []"), "to: the list is empty"},
      {route("from: 0, to: {domain: 1, topic: {topic}}"), "needs quotes"},
      {route("from: 0, to: {domain: 1, topic: 'a/{name}'}"), "with {topic} at most once"},
      {route("from: 0, to: {domain: 1, strip_prefix: T}"), "leaves nothing of 'T'"},
      {route("from: 0, to: 1, enabled: maybe"), "neither true nor false"},
      {route("from: 0, to: 1, queue: {max_bytes: 64}"), "is not a size"},
      {route("from: 0, to: 1, watch: {deadline: 0s}"), "is shorter than 1us"},
      {with_output("reliability: reliabel"), "'reliabel' is not best_effort or reliable; did you mean 'reliable'?"},
      {with_output("lifespan: 366d"), "is longer than 365d"},
      {with_output("lifespan: -1s"), "is not a duration"},
      {with_output("depth: 0"), "from 1 to"},
      {with_output("history: keep_all, depth: 2"), "keep_all history has no depth"},
      {with_output("depth: 5, max_samples_per_instance: 4"), "depth 5 is more than max_samples_per_instance 4"},
      {with_input("max_samples_per_instance: 5, max_samples: 4"),
       "max_samples_per_instance 5 is more than max_samples 4"},
      {with_input("deadline: 1s, time_based_filter: 2s"), "deadline 1s is shorter than time_based_filter 2s"},
      {with_output("durability: transient, depth: 3, durability_service: {max_samples: 2}"),
       "depth 3 is more than durability_service.max_samples 2"},
      {with_input("lifespan: 1s"), "'lifespan' is a writer's policy: it belongs in to.qos"},
      {with_output("time_based_filter: 1s"), "'time_based_filter' is a reader's policy: it belongs in from.qos"},
      {with_output("access_scope: topic"), "belongs inside 'presentation'"},
      {with_output("partition: a"), "belongs beside 'qos'"},
      {with_output("profile: missing"), "there is no profile 'missing'"},
      {"routes: []\nprofiles: {a: {profile: b}, b: {profile: a}}", "a -> b -> a"},
      {"routes: []\nprofiles: {unused: {depht: 1}}", "did you mean 'depth'?"},
      {route("from: 0, to: {domain: 1, max_bandwidth: 2MB}"), "such as 2MB/s"},
      {route("from: 0, to: {domain: 1, max_bandwidth: 0B/s}"), "max_bandwidth: "},
      {route("from: 0, to: {domain: 1, qos: {durability: transient}}, on_demand: true"), "cannot be on_demand"},
      {"routes: []\ndomains: {0: {transport: tcp}}", "needs a 'listen_port'"},
      {"routes: []\ndomains: {0: {transport: tcp, peers: a}}", "as HOST:PORT"},
      {"routes: []\ndomains: {0: {transport: tls, listen_port: 1}}", "need each other"},
      {"routes: []\ndomains: {0: {listen_port: 1}}", "for the transports tcp and tls"},
      {"routes: []\ndomains: {0: {compression: zstd}}", "for the transports tcp and tls"},
      {"routes: []\ndomains: {0: {transport: tcp, peers: 'fd00::1'}}", "[IPV6]:PORT"},
      {"routes: {name: r, topics: T, from: 0, to: {domain: 1, dscp: 64}}", "63"},
      {"routes: []\ndomains: {0: {security: {}}}", "needs 'identity_ca'"},
      {"routes: []\ndomains: {a: 0, b: 0}", "to share an id"},
      {"routes: []\nmetrics: {listen: 9464}", "write HOST:PORT"},
      {"routes: []\ndomains: {a: {interfaces: eth0}}", "needs 'id'"},
      {"routes: []\ndomains: {a: {id: 0, localhost_only: true, interfaces: eth0}}", "exclude each other"},
      {"routes: []\ndomains: {a: {id: 0, cyclone_xml: absent.xml}}", "absent.xml': No such file"},
  };
  for (const auto& [yaml, cause] : cases) EXPECT_CONTAINS(errors(yaml), cause) << yaml;
}

TEST(Load, ProfilesInheritAndSkipWhatASideDoesNotUse) {
  const Config config = config_of(R"(
profiles:
  recent: {profile: latched, depth: 20, lifespan: 30s, time_based_filter: 1s}
  latched: {reliability: reliable, durability: transient_local, depth: 1}
routes:
  - {name: r, topics: T, from: {domain: 0, qos: {profile: recent, history: keep_all}}, to: {domain: 1, qos: {profile: recent, depth: 5}}})");
  const Route& loaded = config.routes.at(0);
  EXPECT_EQ(loaded.to.at(0).qos.values,
            qos("reliability: reliable, durability: transient_local, depth: 5, lifespan: 30s"));
  EXPECT_EQ(loaded.from.qos.values,
            qos("reliability: reliable, durability: transient_local, history: keep_all, time_based_filter: 1s"));
  EXPECT_TRUE(loaded.to.at(0).qos.has(QosKey::history)) << "a depth alone means keep_last";
  EXPECT_FALSE(loaded.from.qos.has(QosKey::depth));
}

TEST(Load, AnIdMeansTheNamedDomainThatHasIt) {
  const Config config =
      config_of("domains: {robot: {id: 3, multicast: false}, 4: {peers: a}}\n" + route("from: 3, to: 4"));
  EXPECT_EQ(config.routes.at(0).from.domain, "robot");
  EXPECT_EQ(config.find_domain("4")->id, 4);
  EXPECT_EQ(config.domains.size(), 2U);
}

TEST(Load, RefusesARouteThatChangesNothing) {
  for (const char* keys : {"from: 0, to: 0", "from: {domain: 0, partition: a}, to: {domain: 0, partition: a}",
                           "from: 0, to: {domain: 0, topic: T}", "from: 0, to: {domain: 0, strip_prefix: x}",
                           "from: {domain: 0, qos: {reliability: reliable}}, to: [1, 0]"}) {
    EXPECT_CONTAINS(errors(route(keys)), "changes nothing") << keys;
  }
  EXPECT_EQ(warnings(route("from: 0, to: {domain: 0, partition: a}")), "");
}

TEST(Load, RefusesBidirectionalWhereThereIsNoInverse) {
  const auto both_ways = [](const std::string& keys) {
    return errors("routes: {name: r, bidirectional: true, " + keys + "}");
  };
  EXPECT_CONTAINS(both_ways("topics: T, from: 0, to: [1, 2]"), "several outputs");
  EXPECT_CONTAINS(both_ways("topics: T, from: {domain: 0, partition: 'a*'}, to: {domain: 1, partition: b}"), "pattern");
  EXPECT_CONTAINS(both_ways("topics: T, from: 0, to: {domain: 1, partition: b}"), "every partition");
  EXPECT_CONTAINS(both_ways("topics: [A, B], from: 0, to: {domain: 1, topic: C}"), "several topics to one");
  EXPECT_CONTAINS(both_ways("topics: '*', from: 0, to: {domain: 1, strip_prefix: a/}"), "several topics to one");
  EXPECT_EQ(both_ways("topics: 'a/*', from: 0, to: {domain: 1, strip_prefix: a/, topic: 'b/{topic}'}"), "");
  EXPECT_EQ(both_ways("topics: A, from: {domain: 0, partition: 'p*'}, to: {domain: 1, topic: C}"), "");
}

TEST(Load, WarnsOfWhatCannotWorkAsMeant) {
  const std::string first = "routes:\n  - {name: a, topics: T, from: 0, to: 1}\n  - ";
  const std::vector<std::pair<std::string, std::string>> cases{
      {with_output("reliability: best_effort, durability: transient_local"),
       "warning: durability needs reliable delivery"},
      {with_output("transport_priority: 1"), "marks no packets"},
      {with_output("presentation: {coherent_access: true}"), "only announced"},
      {with_output("data_representation: xcdr2"), "to convert them, use 'encoding'"},
      {with_output("properties: {a: b}"), "only announced"},
      {with_input("type_consistency: {kind: disallow_type_coercion}"), "only announced"},
      {route("from: 0, to: {domain: 0, qos: {reliability: reliable}}"), "gets each sample twice"},
      {first + "{name: b, topics: '*', from: 0, to: {domain: 1, qos: {depth: 3}}}", "with different QoS"},
      {first + "{name: b, topics: T, from: 0, to: 1}", "the first in the file has it"},
      {first + "{name: b, topics: 'T*', from: 1, to: 2}", "do not feed each other"},
  };
  for (const auto& [yaml, cause] : cases) {
    EXPECT_CONTAINS(warnings(yaml), cause) << yaml;
    EXPECT_TRUE(load(yaml).config) << yaml;
  }
  EXPECT_EQ(warnings(first + "{name: back, topics: T, from: 1, to: 0}"), "");
  EXPECT_EQ(warnings(first + "{name: b, topics: U, from: 1, to: 2}"), "");
}

TEST(Load, EachQosKeySetsItsOwnPolicyAndNoOther) {
  const auto fields = qos_fields();
  ASSERT_EQ(fields.size(), qos_key_count);
  for (size_t i = 0; i < fields.size(); ++i) {
    SCOPED_TRACE(fields[i].path());
    EXPECT_EQ(static_cast<size_t>(fields[i].key), i);
    Qos changed;
    for (const Node& value :
         {Node::scalar("7s"), Node::scalar("7"), Node::scalar("true"), Node::scalar("false"), Node::scalar("reliable"),
          Node::scalar("transient_local"), Node::scalar("keep_all"), Node::scalar("source_timestamp"),
          Node::scalar("manual_by_topic"), Node::scalar("exclusive"), Node::scalar("by_source_timestamp"),
          Node::scalar("topic"), Node::scalar("xcdr2"), Node::scalar("disallow_type_coercion"),
          Node::map({Node::entry("a", Node::scalar("b"))})}) {
      try {
        if (changed == Qos()) fields[i].read(value, changed);
      } catch (const BadValue&) {
        continue;
      }
    }
    for (const auto& other : fields) EXPECT_EQ(other.equal(changed, Qos()), &other != &fields[i]) << other.path();
  }
}

TEST(Print, LoadsAsTheSameConfiguration) {
  const Config config = config_of(R"(
metrics: {listen: "[::1]:1"}
log: {level: debug, format: json}
domains:
  robot: {id: 0, interfaces: [eth0], multicast: false, peers: [a.example.org], lease_duration: 1.5s, user_data: "a$$b\n\0: #"}
  local: {id: 9, localhost_only: true}
  wan: {id: 9, transport: tcp, listen_port: 7500}
limits: {max_queue_bytes: 1MB, max_topics: 1, max_writers: 2}
profiles: {p: {depth: 3, presentation: {access_scope: topic}, properties: {"a.b": "null"}, max_samples: unlimited}}
routes:
  - name: "~"
    topics: ["*"]
    exclude: x/*
    type: "a::*"
    from: {domain: robot, partition: ["", "true"], qos: {profile: p, data_representation: [xcdr2, xcdr1]}}
    to: [{domain: 5, topic: "{topic}/x", strip_prefix: a, timestamp: now, max_bandwidth: 2MB/s, qos: {profile: p, lifespan: 90000ms}}, local]
    watch: {deadline: 100ms, lease_duration: infinite, latency_budget: 20ms}
    queue: {max_bytes: 1.5MiB, max_sample_size: 1kB, overflow: block}
    on_demand: true
    enabled: false)");
  const std::string printed = format_config(config);
  EXPECT_TRUE(config_of(printed) == config) << printed;
  EXPECT_CONTAINS(printed, "lifespan: 90s");
  EXPECT_CONTAINS(printed, "max_bytes: 1536KiB");
  EXPECT_LACKS(printed, "profile");
}

TEST(Arguments, MakeOneRouteWithEachPolicyOnItsSide) {
  const Loaded loaded = load_arguments(
      {"0", "1", {"Pose*"}, {"reliability=reliable", "time_based_filter=1s", "presentation.access_scope=topic"}});
  ASSERT_TRUE(loaded.config) << lines(loaded.errors);
  EXPECT_EQ(loaded.config->routes.at(0).to.at(0).qos.values,
            qos("reliability: reliable, presentation: {access_scope: topic}"));
  EXPECT_EQ(loaded.config->routes.at(0).from.qos.values, qos("time_based_filter: 1s"));
  EXPECT_CONTAINS(lines(load_arguments({"0", "1", {"T"}, {"reliable"}}).errors), "is not KEY=VALUE");
}

}  // namespace
}  // namespace qosbridge::test
