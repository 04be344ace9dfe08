// The router as Prometheus and a browser see it.
#include <fmt/format.h>
#include <unistd.h>

#include <nlohmann/json.hpp>
#include <regex>

#include "config/model/encoding.h"
#include "tests/system/support/calls.h"
#include "tests/system/support/network.h"

namespace qosbridge::test {
namespace {

using Json = nlohmann::json;

const std::string markup = R"(<img src=x onerror="document.title='hacked'"></td></script>&amp;)";

TEST(Prometheus, TheAlertRulesPassTheirTests) {
  const Outcome outcome = run({"promtool", "test", "rules", source_file("tests/packaging/alerts_test.yaml")});
  EXPECT_EQ(outcome.status, 0) << outcome.output << outcome.errors;
}

TEST(Prometheus, TheExpositionIsCleanWhateverTheNames) {
  Cyclone near(0);
  const Router router(R"(routes: [{name: "a\"b\\c\nd", topics: T, from: 0, to: 1}])");
  const auto writer = near.writer();
  router.await("writers", 1);
  const Folder folder;
  const std::string text = router.get("/metrics").body;
  EXPECT_CONTAINS(
      text, R"(qosbridge_samples_dropped_total{route="a\"b\\\\c\\x0ad",topic="T",output="1",reason="lifespan"} 0)");
  const Outcome outcome = run({"sh", "-c", "promtool check metrics < " + folder.write("metrics", text)});
  EXPECT_EQ(outcome.status, 0) << outcome.errors;
}

/// The router listens at `port`, and calls one at which nobody does.
std::string with_a_link_that_is_down(uint16_t port) {
  return fmt::format(
             "domains: {{wan: {{id: 9, transport: tcp, localhost_only: true, listen_port: {}, peers: "
             "'127.0.0.1:{}'}}}}\n",
             port, free_port()) +
         one_route() + "  - {name: up, topics: T, from: 0, to: wan}\n";
}

Json query(uint16_t port, const std::string& expression) {
  std::string path = "/api/v1/query?query=";
  for (const char c : expression) path += fmt::format("%{:02X}", c);
  const Reply reply = http(port, path);
  return reply.status == 200 ? Json::parse(reply.body).at("data").at("result") : Json::array();
}

class Detailed : public testing::TestWithParam<std::string> {};

TEST_P(Detailed, ARealPrometheusFiresAnAlertAndHasDataForEveryPanelOfTheDashboard) {
  const uint16_t link_port = free_port();
  Link link("metrics: {detail: " + GetParam() + "}\n" + with_a_link_that_is_down(link_port) +
            "  - {name: lossy, topics: T, from: {domain: 0, qos: {time_based_filter: 1h}}, to: 2}\n"
            "  - {name: narrow, topics: T, from: 0, to: 3, queue: {max_sample_size: 1B}}\n");
  const auto unserved = link.far.reader({latched});
  const Folder folder;
  const uint16_t port = free_port();
  const std::string settings = fmt::format(R"(
global: {{scrape_interval: 200ms, scrape_timeout: 200ms, evaluation_interval: 200ms}}
rule_files: ["{}"]
scrape_configs: [{{job_name: qosbridge, static_configs: [{{targets: ["{}"]}}]}}])",
                                           source_file("packaging/prometheus/alerts.yaml"), link.router.address());
  const Process prometheus({"prometheus", "--config.file", folder.write("prometheus.yaml", settings),
                            "--storage.tsdb.path", folder.path("data"), "--web.listen-address",
                            fmt::format("127.0.0.1:{}", port)});
  const std::string alert =
      R"(ALERTS{alertname="QosbridgeIncompatibleEndpoints",alertstate="firing",policy="durability"})";
  ASSERT_TRUE(eventually([&] { return !query(port, alert).empty(); }, 60s)) << prometheus.errors();

  const Json dashboard = Json::parse(read_file(source_file("packaging/grafana/dashboard.json")));
  ASSERT_FALSE(dashboard.at("panels").empty());
  for (const auto& panel : dashboard.at("panels")) {
    for (const auto& target : panel.at("targets")) {
      std::string expression =
          std::regex_replace(target.at("expr").get<std::string>(), std::regex(R"(\$__rate_interval)"), "1m");
      expression = std::regex_replace(expression, std::regex(R"(\$\w+)"), ".*");
      EXPECT_TRUE(eventually([&] {
        link.writer->write(0, 0);
        http(link_port, "/");
        return !query(port, expression).empty();
      })) << expression;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Metrics, Detailed, testing::Values("full", "compact", "routes"),
                         [](const auto& detail) { return detail.param; });

TEST(Prometheus, AReloadChangesTheDetail) {
  Cyclone near(0);
  const auto file = [](const std::string& detail) {
    return "metrics: {detail: " + detail + "}\nroutes: [{name: r, topics: '*', from: 0, to: 1}]";
  };
  Router router(file("compact"));
  const auto writer = near.writer();
  router.await("writers", 1);
  EXPECT_EQ(router.metric("samples_dropped_total"), -1);
  ASSERT_TRUE(router.reload(file("routes")));
  EXPECT_CONTAINS(router.get("/metrics").body, R"(qosbridge_writers{route="r",output="1",state="alive"} 1)");
}

/// The document at this address, once its scripts have run.
std::string in_browser(const std::string& address) {
  const Folder profile;
  Names command{"chromium",
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--user-data-dir=" + profile.path(),
                "--virtual-time-budget=2500",
                "--dump-dom",
                address};
  if (geteuid() == 0) command.emplace_back("--no-sandbox");
  const Outcome outcome = run(command);
  EXPECT_EQ(outcome.status, 0) << outcome.errors;
  return outcome.output;
}

/// The page's body.
std::string rendered(const Router& router, const std::string& query = "") {
  const std::string page = in_browser("http://" + router.address() + "/" + query);
  EXPECT_CONTAINS(page, "<title>qosbridge</title>");
  const size_t start = page.find("<body");
  return page.substr(start, page.rfind("<script>") - start);
}

TEST(Page, ShowsOnlyFaultsInRedAndFitsAPhone) {
  Link link(one_route("", "qos: {time_based_filter: 1h}", "queue: {max_sample_size: 1kB}"),
            {keep_all + ", user_data: " + std::string(100, 'u')});
  for (const int value : range(1, 3)) link.writer->write(1, value);
  link.writer->write(2, 4, Bytes(2000));
  link.router.await("samples_rejected_total", 1);
  link.router.await_at_least("samples_dropped_total", 1);
  // A headless window is never that narrow, and a frame from elsewhere cannot be measured.
  const Folder folder;
  const std::string inner =
      fmt::format("<script>fetch = async () => new Response({});</script>", Json(link.router.status()).dump()) +
      link.router.get("/").body;
  const std::string outer = R"(<iframe width="360" height="800"></iframe><pre></pre><script>
const frame = document.querySelector("iframe");
frame.srcdoc = )" + std::regex_replace(Json(inner).dump(), std::regex("<"), "\\x3c") +
                            R"(;
setTimeout(() => {
  const page = frame.contentDocument;
  const wide = [...page.querySelectorAll("html, .card")].filter((box) => box.scrollWidth > box.clientWidth);
  const red = [...page.querySelectorAll(".notes .bad")].map((note) => note.textContent);
  document.querySelector("pre").textContent = `${wide.length} too wide; ${page.querySelectorAll(".notes span").length} notes; red: ${red}.`;
}, 1500);</script>)";
  const std::string page = in_browser("file://" + folder.write("phone.html", outer));
  EXPECT_CONTAINS(page.substr(0, page.find("<script>")), "0 too wide; 2 notes; red: rejected 1 (max_sample_size).");
}

TEST(Page, AndTheStatusShowAServiceAsOneRow) {
  const Router router(services_route());
  const auto robot = ros_process(Vendor::cyclone, 0);
  const auto fleet = ros_process(Vendor::fast_dds, 1);
  const Answering server(*robot, "/add");
  const auto client = fleet->client("/add");
  client->await_service();
  client->request(1);
  router.await("calls_total", 1);
  const std::string page = rendered(router);
  EXPECT_CONTAINS(page, R"(/add<div class="faint">probe/msg/Keyless</div></td><td>r</td><td>1</td>)");
  const std::string table = qosbridge({"status", "--address", router.address()}).output;
  EXPECT_CONTAINS(table,
                  "ROUTE  SERVICE  OUTPUT  SERVERS  CLIENTS  RATE/S  REPLIED  ABANDONED  PENDING  NOTES\n"
                  "r      /add     1             1        1     0.0        1          0        0  probe/msg/Keyless");
  EXPECT_LACKS(page + table, "addRequest");
}

TEST(Page, AndTheStatusShowEachLinkWithItsLastError) {
  const Router router(with_a_link_that_is_down(free_port()));
  router.await_log("connection refused");
  const std::string page = rendered(router);
  EXPECT_CONTAINS(page, R"(<td>wan</td><td class="bad">down</td>)");
  EXPECT_CONTAINS(page, R"(<td class="bad">connection refused</td>)");
  const std::string table = qosbridge({"status", "--address", router.address()}).output;
  EXPECT_TRUE(
      std::regex_search(table, std::regex(R"(\nwan +127.0.0.1:\d+ +down +0 +0 +0 +0 +0 +connection refused\n)")))
      << table;
}

TEST(Page, ShowsProblemsFirstThenTheDiagramRatesAndQosWithNamesAsText) {
  Cyclone near(0);
  Cyclone far(1);
  near.type_name = far.type_name = "type" + markup;
  const Router router(one_route("qos: {depth: 7}"));
  const auto writer = near.writer({"", "T", Type::keyed, {"partition" + markup}});
  const auto reader = far.reader({"", "T", Type::keyed, {"<b>other</b>"}});
  router.await("incompatible_endpoints", 1);

  const std::string page = rendered(router);
  EXPECT_LACKS(page, "<img");
  EXPECT_LACKS(page, "<b>");
  EXPECT_CONTAINS(page, "<td>type&lt;img src=x");
  EXPECT_CONTAINS(page, "<td>partition&lt;img src=x");
  EXPECT_CONTAINS(page, ">1 problem<");
  EXPECT_LT(page.find("cannot serve reader"), page.find(">domain 0</text>"));
  EXPECT_CONTAINS(page, ">r · 0/s</text>");
  EXPECT_CONTAINS(page, "<polyline points=\"1");
  EXPECT_CONTAINS(page, R"(<tr class="changed"><th>depth</th><td>1</td><td>7</td></tr>)");
  EXPECT_FALSE(std::regex_search(router.get("/").body, std::regex(R"((src|href)="?(https?:)?//|@import|url\()")));
}

TEST(Page, StaysSmallAndFiltersWithOverAThousandTopics) {
  Cyclone near(0);
  const Router router("routes: [{name: r, topics: '*', from: 0, to: 1}]");
  std::vector<std::unique_ptr<Writer>> writers;
  for (const int number : range(1, 1005)) writers.push_back(near.writer({"", fmt::format("T{:04}", number)}));
  ASSERT_TRUE(eventually([&] { return writers.back()->matched() == 1; }, 60s));
  router.await("writers", 5, {R"(topic="_other")"});
  const std::string page = rendered(router);
  EXPECT_CONTAINS(page, "1–50 of 1,001");
  EXPECT_LACKS(page, ">T0051<");
  EXPECT_CONTAINS(rendered(router, "?filter=t077"), "1–10 of 10");
}

}  // namespace
}  // namespace qosbridge::test
