// What is installed.
#include <regex>

#include "config/model/encoding.h"
#include "tests/support/expectations.h"
#include "tests/system/support/process.h"

namespace qosbridge::test {
namespace {

TEST(Package, HoldsItsFilesNamesItsDependenciesAndPassesLintian) {
  const Folder folder;
  const Outcome built =
      run({"cpack", "--config", std::string(QOSBRIDGE_BUILD_DIR) + "/CPackConfig.cmake", "-B", folder.path()});
  ASSERT_EQ(built.status, 0) << built.output << built.errors;
  const Outcome package =
      run({"sh", "-c", R"(cd "$0" && dpkg-deb -c ./*.deb && dpkg-deb -I ./*.deb control conffiles)", folder.path()});
  for (const char* part :
       {"./usr/bin/qosbridge\n", "./usr/lib/systemd/system/qosbridge.service",
        "./usr/lib/systemd/system/qosbridge@.service", "./etc/qosbridge/qosbridge.yaml",
        "\n/etc/qosbridge/qosbridge.yaml", "man1/qosbridge.1", "completions/qosbridge", "qosbridge/alerts.yaml",
        "qosbridge.schema.json", "examples/fleet.yaml", "libddsc0", "libyaml-cpp", "libsystemd0"}) {
    EXPECT_CONTAINS(package.output, part);
  }
  const Outcome checked = run({"sh", "-c", R"(lintian --allow-root --fail-on error "$0"/*.deb)", folder.path()});
  EXPECT_EQ(checked.status, 0) << checked.output << checked.errors;
}

TEST(Package, BothUnitsAreHardenedToAnExposureOfTwoAtMost) {
  for (const char* unit : {"/packaging/qosbridge.service", "/packaging/qosbridge@.service"}) {
    const Outcome outcome = run(
        {"systemd-analyze", "security", "--offline=true", "--threshold=20", std::string(QOSBRIDGE_BUILD_DIR) + unit});
    EXPECT_EQ(outcome.status, 0) << outcome.output << outcome.errors;
    EXPECT_CONTAINS(outcome.output, "Overall exposure level");
  }
}

TEST(Package, TheSchemaTakesTheExamplesAndRefusesMistakes) {
  const Folder folder;
  const std::string schema = folder.write("schema.json", qosbridge({"schema"}).output);
  const std::string validate =
      "import json, jsonschema, sys, yaml\n"
      "jsonschema.validate(yaml.safe_load(open(sys.argv[2])), json.load(open(sys.argv[1])))";
  const auto is_valid = [&](const std::string& file) {
    return run({"/usr/bin/python3", "-c", validate, schema, file}).status == 0;
  };
  for (const char* example :
       {"qosbridge.yaml", "examples/fleet.yaml", "examples/late-joiners.yaml", "examples/xml-profiles.yaml"}) {
    EXPECT_TRUE(is_valid(source_file(std::string("packaging/") + example))) << example;
  }
  const auto with = [&](const std::string& keys) {
    return folder.write("a.yaml",
                        "metrics: off\nroutes: {name: r, topics: T, from: 0, to: {domain: 1, qos: {" + keys + "}}}");
  };
  EXPECT_TRUE(
      is_valid(with("reliability: Best-Effort, depth: '${N}', lifespan: 1.5 s, durability: VOLATILE_DURABILITY_QOS")));
  for (const char* mistake : {"depht: 1", "reliability: sure", "lifespan: 5", "time_based_filter: 1s"})
    EXPECT_FALSE(is_valid(with(mistake))) << mistake;
}

TEST(Package, CompletionAndTheManPageKnowEveryCommandAndFlag) {
  const auto complete = [](const std::string& words) {
    return run({"bash", "-c",
                R"(source "$0"; COMP_WORDS=(qosbridge )" + words +
                    R"(); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _qosbridge "$1"; echo "${COMPREPLY[*]}")",
                source_file("packaging/completion.bash"), binary()})
        .output;
  };
  EXPECT_EQ(complete("d"), "demo doctor\n");
  EXPECT_EQ(complete("check --p"), "--print\n");
  const std::string page =
      std::regex_replace(read_file(source_file("packaging/qosbridge.1")), std::regex(R"(\\-)"), "-");
  std::istringstream commands(complete("''"));
  for (std::string command; commands >> command;) {
    EXPECT_CONTAINS(page, command);
    std::istringstream flags(complete(command + " --"));
    for (std::string flag; flags >> flag;) EXPECT_CONTAINS(page, flag);
  }
}

}  // namespace
}  // namespace qosbridge::test
