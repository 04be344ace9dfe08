// The commands on a file of the service, in a system that is installed under a folder.
#include <fmt/format.h>

#include "config/model/encoding.h"
#include "tests/system/support/authority.h"
#include "tests/system/support/link.h"
#include "tests/system/support/network.h"

namespace qosbridge::test {
namespace {

namespace fs = std::filesystem;

class Installed : public testing::Test {
 protected:
  Installed() {
    for (const std::string unit : {"qosbridge.service", "qosbridge@.service"})
      root.write("usr/lib/systemd/system/" + unit, read_file(QOSBRIDGE_BUILD_DIR "/packaging/" + unit));
  }

  /// Runs the program after `mounts`, which no other program sees, and in which `$ROOT` is the folder.
  [[nodiscard]] Outcome with_mounts(const std::string& mounts, const std::string& arguments) const {
    return run(
        {"/usr/bin/unshare", "-m", "/bin/sh", "-ec", mounts + R"(; cd "$ROOT"; exec "$0" )" + arguments, binary()},
        {"ROOT=" + root.path(), "PATH=/usr/bin:/bin"});
  }

  const Folder root;
};

TEST_F(Installed, CheckAndDoctorHaveTheUnitsVariablesAndCredentials) {
  const Authority authority;
  authority.issue("me");
  root.write("etc/qosbridge/qosbridge.env", "ROBOT=7\n");
  root.write("etc/secret/router.key", read_file(authority.path("me.key")));
  const std::string file = root.write(
      "etc/qosbridge/qosbridge.yaml",
      fmt::format(
          R"(domains: {{wan: {{id: 9, transport: tls, localhost_only: true, listen_port: {}, tls: {{certificate: {}, ca: {},
  private_key: "${{CREDENTIALS_DIRECTORY}}/router.key"}}}}}}
routes: [{{name: r, topics: T, from: "${{ROBOT}}", to: wan}}])",
          free_port(), authority.path("me.pem"), authority.path("ca.pem")));
  EXPECT_CONTAINS(qosbridge({"check", file}).errors, "CREDENTIALS_DIRECTORY is not set");

  root.write("etc/systemd/system/qosbridge.service.d/override.conf",
             "[Service]\nLoadCredential=router.key:/etc/secret/router.key\n");
  const Folder temporary;
  const Outcome checked = qosbridge({"check", file, "--print"}, {"TMPDIR=" + temporary.path()});
  EXPECT_EQ(checked.errors, "");
  EXPECT_CONTAINS(checked.output, "private_key: " + root.path("run/credentials/qosbridge.service/router.key"));
  EXPECT_TRUE(fs::is_empty(temporary.path()));
  const Router running(read_file(file), {"ROBOT=7", "CREDENTIALS_DIRECTORY=" + root.path("etc/secret")});
  const Outcome doctor = qosbridge({"doctor", "--config", file, "--wait", "10ms"});
  EXPECT_EQ(doctor.status, 0) << doctor.errors;
  EXPECT_CONTAINS(doctor.output, "Domain 7: ");
  EXPECT_CONTAINS(doctor.output, "of domain wan is in use, as by a running router");
}

TEST_F(Installed, StoreFindsTheStateDirectoryOfAnInstance) {
  const std::string file = root.write("etc/qosbridge/hall.yaml", one_route("qos: {durability: persistent}"));
  const Router router(read_file(file), {"STATE_DIRECTORY=" + root.path("var/lib/qosbridge-hall")});
  const Outcome outcome = qosbridge({"store", "verify", "--config", file});
  EXPECT_CONTAINS(outcome.output, root.path("var/lib/qosbridge-hall") + ": sound");
}

TEST_F(Installed, StoreWithNoFlagMeansThatOfTheService) {
  if (!has_own_network()) GTEST_SKIP() << "it needs namespaces";
  root.write("etc/systemd/system/qosbridge.service", read_file(QOSBRIDGE_BUILD_DIR "/packaging/qosbridge.service"));
  const std::string file = root.write("etc/qosbridge/qosbridge.yaml", one_route("qos: {durability: persistent}"));
  const Router router(read_file(file), {"STATE_DIRECTORY=" + root.path("var/lib/qosbridge")});
  const Outcome outcome =
      with_mounts(R"(mount --bind "$ROOT/var/lib" /var/lib; mount --bind "$ROOT/etc" /etc)", "store verify");
  EXPECT_CONTAINS(outcome.output, "/var/lib/qosbridge: sound") << outcome.errors;
}

TEST_F(Installed, AStoreOnAReadOnlyMountIsExplainedByTheUnitsSandbox) {
  if (!has_own_network()) GTEST_SKIP() << "it needs namespaces";
  { const Router earlier("store: " + root.path("data") + "\n" + one_route("qos: {durability: persistent}")); }
  const Outcome outcome =
      with_mounts(R"(mount --bind -o ro "$ROOT/data" "$ROOT/data")", "store purge --all --store data");
  EXPECT_EQ(outcome.status, 74);
  EXPECT_CONTAINS(outcome.errors, "read-only file system (a systemd unit can write only to its state directory");
}

TEST_F(Installed, AStoreThatTheUnitCannotKeepIsNamedByCheckAndByTheRouter) {
  const std::string file =
      root.write("etc/qosbridge/qosbridge.yaml", "metrics: off\nroutes: []\nstore: " + root.path("data"));
  EXPECT_CONTAINS(qosbridge({"check", file}).errors, "name that directory in the unit's ReadWritePaths=");
  const Process router({binary(), "run", file}, {"STATE_DIRECTORY=" + root.path("var/lib/qosbridge")});
  EXPECT_TRUE(eventually([&] { return contains(router.errors(), "ReadWritePaths="); }));
  root.write("etc/systemd/system/qosbridge.service.d/data.conf", "[Service]\nReadWritePaths=/data\n");
  EXPECT_EQ(qosbridge({"check", file}).errors, "");
}

}  // namespace
}  // namespace qosbridge::test
