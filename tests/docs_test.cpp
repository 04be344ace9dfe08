// The manual against the code.
#include <filesystem>
#include <regex>
#include <sstream>

#include "config/model/encoding.h"
#include "config/yaml/keys.h"
#include "metrics/exposition.h"
#include "routes/counters.h"
#include "tests/support/expectations.h"
#include "tests/support/markdown.h"

namespace qosbridge::test {
namespace {

namespace fs = std::filesystem;
const fs::path source_root = QOSBRIDGE_SOURCE_DIR;

std::vector<fs::path> files(const fs::path& folder, const std::string& extension) {
  std::vector<fs::path> found;
  for (const auto& entry : fs::recursive_directory_iterator(source_root / folder)) {
    if (entry.path().extension() == extension) found.push_back(entry.path());
  }
  return found;
}

std::vector<fs::path> pages() {
  std::vector<fs::path> all = files("docs", ".md");
  all.push_back(source_root / "README.md");
  return all;
}

/// The first group of each match.
Names captures(const std::string& text, const std::string& pattern) {
  const std::regex expression(pattern);
  Names found;
  for (std::sregex_iterator i(text.begin(), text.end(), expression); i != std::sregex_iterator(); ++i)
    found.push_back((*i)[1]);
  return found;
}

TEST(Docs, EveryYamlExampleLoads) {
  size_t examples = 0;
  for (const auto& page : pages()) {
    // Its example needs certificates, so a system test runs it.
    if (page.filename() == "security.md") continue;
    for (const auto& example : code_blocks(read_file(page), "yaml")) {
      const Loaded loaded = load_text(example, source_root / "packaging/examples/doc.yaml", process_environment);
      EXPECT_EQ(lines(loaded.errors), "") << page;
      ++examples;
    }
  }
  EXPECT_GT(examples, 5U);
}

TEST(Docs, EveryPackagedExampleLoadsWithNoWarning) {
  std::vector<fs::path> examples = files("packaging/examples", ".yaml");
  examples.push_back(source_root / "packaging/qosbridge.yaml");
  for (const auto& example : examples)
    EXPECT_EQ(lines(load_file(example).errors) + lines(load_file(example).warnings), "");
  EXPECT_TRUE(load_file(examples.back()).config->routes.empty());
  EXPECT_EQ(load_file(examples.back()).config->metrics.detail, MetricsDetail::compact);
}

TEST(Docs, EveryLinkLeadsToAFile) {
  for (const auto& page : pages()) {
    for (const auto& target : captures(read_file(page), R"(\]\(([^)#:]+)[)#])"))
      EXPECT_TRUE(fs::exists(page.parent_path() / target)) << page << target;
  }
  for (const auto& page : files("docs", ".md"))
    EXPECT_CONTAINS(read_file(source_root / "README.md"), "(docs/" + page.filename().string() + ")");
}

TEST(Docs, NameEveryMetricAndReasonAndNoOthers) {
  const std::string page = read_file(source_root / "docs/monitoring.md");
  Names documented = captures(page, R"(\n\| `(qosbridge_\w+)`)");
  Names real = metric_names();
  std::sort(documented.begin(), documented.end());
  std::sort(real.begin(), real.end());
  EXPECT_EQ(documented, real);
  const auto expect_all = [&](const auto& names) {
    for (const auto name : names) EXPECT_CONTAINS(page, "`" + std::string(name) + "`");
  };
  expect_all(drop_names);
  expect_all(rejection_names);
  expect_all(eviction_names);
  expect_all(limit_names);
  expect_all(link_refusal_names);
  expect_all(policy_names);
}

TEST(Docs, ExplainEveryAlert) {
  const Names alerts = captures(read_file(source_root / "packaging/prometheus/alerts.yaml"), R"(alert: (\w+))");
  EXPECT_EQ(captures(read_file(source_root / "docs/operations.md"), R"(\n\| `(Qosbridge\w+)`)"), alerts);
}

TEST(Docs, NameEveryKey) {
  const std::string policies = read_file(source_root / "docs/qos.md");
  for (const auto& field : qos_fields()) EXPECT_CONTAINS(policies, "`" + std::string(field.name) + "`");
  const std::string configuration = read_file(source_root / "docs/configuration.md");
  for (const auto& key : file_section().keys) EXPECT_CONTAINS(configuration, std::string(key.name) + ":");
  for (const auto& key : route_section().keys) EXPECT_CONTAINS(configuration, std::string(key.name) + ":");
}

TEST(Docs, EachOfThe25PoliciesNamesATestThatExists) {
  std::string sources;
  for (const auto& file : files("tests", ".cpp")) sources += read_file(file);
  std::erase_if(sources, [](char c) { return c == ' ' || c == '\n'; });
  Names tests = captures(read_file(source_root / "docs/qos.md"), R"(<!-- (\w+\.\w+) --> \|\n)");
  EXPECT_EQ(tests.size(), 25U);
  for (auto& test : tests) EXPECT_TRUE(contains(sources, "(" + test.replace(test.find('.'), 1, ",") + ")")) << test;
}

}  // namespace
}  // namespace qosbridge::test
