// Another Cyclone DDS library than the router was built for, as in a shell that has sourced ROS 2.
#include <dds/version.h>
#include <fmt/format.h>

#include <regex>

#include "tests/support/expectations.h"
#include "tests/system/support/process.h"

namespace qosbridge::test {
namespace {

namespace fs = std::filesystem;

fs::path own_library() {
  const std::string output = qosbridge({"--version"}).output;
  std::smatch found;
  EXPECT_TRUE(
      std::regex_match(output, found, std::regex(R"(qosbridge \S+ \(Cyclone DDS 0\.10\.\d+\)\nlibrary: (.*)\n)")))
      << output;
  return found[1].str();
}

void expect_refusal(const Names& environment, const fs::path& library, const std::string& cause) {
  const std::string refusal = fmt::format("cannot use the Cyclone DDS library {}: {}", library.string(), cause);
  for (const Names& command : {Names{"run", "--from", "0", "--to", "1", "--topic", "T"},
                               {"doctor", "--domain", "0"},
                               {"echo", "T", "--domain", "0"},
                               {"demo"}}) {
    const Outcome outcome = qosbridge(command, environment);
    EXPECT_EQ(outcome.status, 69) << command.front();
    EXPECT_CONTAINS(outcome.errors, refusal);
  }
  EXPECT_CONTAINS(qosbridge({"--version"}, environment).output, refusal);
}

TEST(Library, OneWithAnotherLayoutIsRefusedByItsPath) {
  expect_refusal({"LD_PRELOAD=" QOSBRIDGE_OTHER_LAYOUT, "ASAN_OPTIONS=verify_asan_link_order=0"}, own_library(),
                 "its ddsi_config has 2000 bytes");
}

TEST(Library, TheSameReleaseIsTakenFromAnyFolderAndAnotherIsRefused) {
  const Folder folder;
  const Names environment{"LD_LIBRARY_PATH=" + folder.path()};
  const auto install_as = [&](const std::string& version) {
    fs::path copy = fs::canonical(folder.path()) / ("libddsc.so." + version);
    fs::copy_file(own_library(), copy);
    for (const char* name : {"libddsc.so.0", "libddsc.so.0debian"}) {
      fs::remove(folder.path(name));
      fs::create_symlink(copy, folder.path(name));
    }
    return copy;
  };
  const fs::path taken = install_as(DDS_VERSION);
  EXPECT_CONTAINS(qosbridge({"--version"}, environment).output, "\nlibrary: " + taken.string());
  expect_refusal(environment, install_as("0.10.77"), "it is version 0.10.77");
}

TEST(Library, TheScriptsLeaveRosOutOfTheSearchPathsButForItsMessages) {
  const Outcome outcome = run(
      {"bash", "-c",
       R"(PATH=/opt/ros/x/bin:/usr/bin:/bin; source "$0"; echo "$PATH|$LD_LIBRARY_PATH|${CMAKE_PREFIX_PATH-unset}|$AMENT_PREFIX_PATH")",
       source_file("scripts/common.sh")},
      {"AMENT_PREFIX_PATH=/ws/install/pkg:/opt/ros/x", "CMAKE_PREFIX_PATH=/opt/ros/x",
       "LD_LIBRARY_PATH=/ws/install/pkg/lib:/opt/ros/xy/lib:/opt/ros/x/lib/arch"});
  EXPECT_EQ(outcome.output, "/usr/bin:/bin|/opt/ros/xy/lib|unset|/ws/install/pkg:/opt/ros/x\n") << outcome.errors;
}

}  // namespace
}  // namespace qosbridge::test
