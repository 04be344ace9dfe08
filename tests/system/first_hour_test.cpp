// What a new user does first: looking at a domain, making a file, and asking for help.
#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <nlohmann/json.hpp>
#include <regex>

#include "tests/system/support/calls.h"

namespace qosbridge::test {
namespace {

using Json = nlohmann::json;

TEST(Topics, ListsTheEndpointsOfBothVendorsWithTheirQos) {
  Cyclone near(0);
  const auto other = fast_dds_application(0);
  const auto writer = near.writer({latched + ", depth: 3", "Pose", Type::keyed, {"north"}});
  const auto reader = other->reader({"reliability: best_effort, deadline: 2s", "Pose"});
  const auto unlisted = near.writer({"", "Map"});
  Json topics;
  ASSERT_TRUE(eventually([&] {
    topics = Json::parse(qosbridge({"topics", "P*", "--domain", "0", "--wait", "500ms", "--json"}).output).at("topics");
    return topics.size() == 1 && topics[0].at("writers").size() + topics[0].at("readers").size() == 2;
  })) << topics;
  EXPECT_EQ(topics[0].at("type"), "probe::Keyed");
  EXPECT_EQ(topics[0]["writers"][0].at("partitions"), Json::array({"north"}));
  EXPECT_EQ(topics[0]["writers"][0].at("qos").at("depth"), "3");
  EXPECT_EQ(topics[0]["readers"][0].at("qos").at("deadline"), "2s");
  EXPECT_FALSE(topics[0]["readers"][0].at("qos").contains("depth")) << "Fast DDS announces none";
  EXPECT_TRUE(eventually([&] {
    return contains(qosbridge({"topics", "--domain", "0", "--wait", "500ms"}).output,
                    "partition: [north], qos: {reliability: reliable, durability: transient_local");
  }));
  EXPECT_CONTAINS(qosbridge({"topics", "--domain", "1", "--wait", "10ms"}).errors, "domain 1 has no application");
}

TEST(Init, PrintsAFileThatRoutesTheTopicsAndServicesThatAreThere) {
  Cyclone near(0);
  const auto writer = near.writer({latched, "Pose"});
  writer->write(1, 1);
  const auto robot = ros_process(Vendor::fast_dds, 0);
  const Answering server(*robot, "/add");
  std::string file;
  ASSERT_TRUE(eventually([&] {
    file = qosbridge({"init", "--from", "0", "--to", "1", "--wait", "500ms"}).output;
    return contains(file, "- Pose ") && contains(file, "- /add ");
  })) << file;
  const Router router(file);
  EXPECT_EQ(Cyclone(1).reader({latched, "Pose"})->await_samples(1), Values{1});
  const auto fleet = ros_process(Vendor::cyclone, 1);
  const auto client = fleet->client("/add");
  client->await_service();
  client->request(1);
  router.await("calls_total", 1, {"replied"});
  EXPECT_EQ(router.metric("samples_dropped_total", {"Pose"}), -1);
}

TEST(Status, TakesFiltersAndFitsTheTerminalThatItWatchesIn) {
  Cyclone near(0);
  const Router router("routes: [{name: sensors, topics: '*', from: 0, to: 1}]");
  std::vector<std::unique_ptr<Writer>> writers;
  for (const int number : range(10, 40)) writers.push_back(near.writer({"", fmt::format("T{}", number)}));
  router.await("writers", 31);
  const Json some = Json::parse(
      qosbridge({"status", "--address", router.address(), "--route", "sensors", "--topic", "T1?", "--json"}).output);
  EXPECT_EQ(some.at("routes").at(0).at("topics").size(), 10U);
  const Outcome mistyped = qosbridge({"status", "--address", router.address(), "--route", "sensor"});
  EXPECT_EQ(mistyped.status, 64);
  EXPECT_CONTAINS(mistyped.errors, "did you mean 'sensors'?");

  const int terminal = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  ASSERT_EQ(unlockpt(terminal), 0);
  const winsize size{20, 70, 0, 0};
  ioctl(terminal, TIOCSWINSZ, &size);
  const Process watch(
      {"sh", "-c", R"(exec "$0" status --watch --address "$1" >"$2")", binary(), router.address(), ptsname(terminal)});
  std::string shown;
  EXPECT_TRUE(eventually([&] {
    for (char c = 0; !shown.ends_with("\x1b[?7h") && read(terminal, &c, 1) == 1;) shown += c;
    return shown.ends_with("\x1b[?7h");
  }));
  EXPECT_EQ(std::ranges::count(shown, '\n'), 19);
  EXPECT_CONTAINS(shown, "ROUTE    TOPIC  OUTPUT  READERS  RATE/S  BYTES/S  DROPPED  NOTES\r\n");
  close(terminal);
}

TEST(Help, EachCommandHasItsOwnWithExamplesThatParseAndNoWordOfTheParsers) {
  const std::regex example(R"(\n  qosbridge (.*))");
  for (const std::string command :
       {"", "run", "status", "reload", "topics", "echo", "doctor", "init", "check", "import", "schema", "store",
        "store list", "store verify", "store backup", "store purge", "demo", "help"}) {
    const auto output_of = [](const std::string& words) {
      return run({"sh", "-c", R"(exec "$0" )" + words, binary()});
    };
    const Outcome help = output_of("help " + command);
    EXPECT_EQ(help.status, 0) << command;
    EXPECT_EQ(help.output, output_of(command + " --help").output);
    EXPECT_CONTAINS(help.output, "Usage: qosbridge " + command);
    EXPECT_CONTAINS(help.output, "\nExamples:\n  qosbridge " + command);
    EXPECT_FALSE(std::regex_search(help.output, std::regex(R"(TEXT|\bU?INT\b|REQUIRED|Excludes|POSITIVE|Positionals)")))
        << help.output;
    // The parser reads all before it refuses a further option, and nothing runs.
    for (std::sregex_iterator i(help.output.begin(), help.output.end(), example); i != std::sregex_iterator(); ++i) {
      const std::string words = std::regex_replace((*i)[1].str(), std::regex(" > [a-z.]+$"), "");
      EXPECT_CONTAINS(output_of(words + " --no-such").errors, "unknown option '--no-such'");
    }
  }
}

TEST(Help, AMistypedCommandOrFlagGetsASuggestion) {
  for (const auto& [arguments, message] : std::vector<std::pair<Names, std::string>>{
           {{"stauts"}, "qosbridge: unknown command 'stauts'; did you mean 'status'?\nSee 'qosbridge --help'.\n"},
           {{"store", "lsit"}, "qosbridge store: unknown command 'lsit'; did you mean 'list'?"},
           {{"store"}, "qosbridge store: name a command: list, verify, backup or purge"},
           {{"help", "docter"}, "did you mean 'doctor'?"},
           {{"check", "a.yaml", "--prnt"}, "qosbridge check: unknown option '--prnt'; did you mean '--print'?"},
           {{"topics", "--domian=0"}, "unknown option '--domian'; did you mean '--domain'?"},
           {{"status", "-watch"}, "did you mean '--watch'?"},
           {{"run", "--from", "0", "--to", "1", "--topics", "T"}, "did you mean '--topic'?"},
           {{"topics"}, "qosbridge topics: --domain is required"}}) {
    const Outcome outcome = qosbridge(arguments);
    EXPECT_EQ(outcome.status, 64);
    EXPECT_CONTAINS(outcome.errors, message);
  }
}

}  // namespace
}  // namespace qosbridge::test
