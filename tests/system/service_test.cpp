// What systemd sees of the router.
#include <fmt/format.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "router/service/systemd.h"
#include "tests/system/support/link.h"
#include "tests/system/support/network.h"

namespace qosbridge::test {
namespace {

/// Stands in for systemd's notification socket.
class Manager {
 public:
  Manager() : socket_(socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)) {
    sockaddr_un address{AF_UNIX, {}};
    folder_.path("notify").copy(address.sun_path, sizeof address.sun_path - 1);
    EXPECT_EQ(bind(socket_, reinterpret_cast<sockaddr*>(&address), sizeof address), 0);
  }
  ~Manager() { close(socket_); }

  [[nodiscard]] std::string variable() const { return "NOTIFY_SOCKET=" + folder_.path("notify"); }

  /// All that came since the last call, up to and with the message that holds `text`.
  std::string until(const std::string& text) const {
    std::string heard;
    const bool came = eventually([&] {
      std::array<char, 4096> message{};
      while (!contains(heard, text) && recv(socket_, message.data(), message.size() - 1, 0) > 0)
        heard += std::exchange(message, {}).data();
      return contains(heard, text);
    });
    EXPECT_TRUE(came) << text << " is not in " << heard;
    return heard;
  }

 private:
  Folder folder_;
  int socket_;
};

TEST(Systemd, IsToldOfReadinessReloadsAndStopping) {
  const Manager manager;
  Router router(one_route(), {manager.variable()});
  EXPECT_EQ(manager.until("READY=1"), "STATUS=Running 1 route\nREADY=1\n");
  router.expect_error("");
  EXPECT_FALSE(router.reload(""));
  EXPECT_CONTAINS(manager.until("RELOADING=1"), "MONOTONIC_USEC=");
  EXPECT_EQ(manager.until("READY=1"), "STATUS=Running 1 route; the last reload failed\nREADY=1\n");
  router.stop();
  EXPECT_EQ(manager.until("STOPPING=1"), "STOPPING=1\nSTATUS=Stopping\n");
}

TEST(Systemd, TheWatchdogIsFedAgainAndAgain) {
  const Manager manager;
  const Router router(one_route(), {manager.variable(), "WATCHDOG_USEC=300000"});
  for (int i = 0; i < 3; ++i) manager.until("WATCHDOG=1");
}

TEST(Systemd, TheWatchdogStarvesWhileTheRouterIsStuck) {
  const Manager manager;
  std::string variable = manager.variable();
  putenv(variable.data());
  setenv("WATCHDOG_USEC", "3000000", 1);
  Systemd systemd;
  TimePoint next = systemd.keep_alive(TimePoint(1h), false);
  next = systemd.keep_alive(next, false);
  systemd.report("stuck until now");
  EXPECT_LACKS(manager.until("READY=1"), "WATCHDOG");
  systemd.keep_alive(next, true);
  manager.until("WATCHDOG=1");
  for (const char* name : {"NOTIFY_SOCKET", "WATCHDOG_USEC"}) unsetenv(name);
}

TEST(Systemd, TheJournalGetsPrioritiesInPlaceOfTimes) {
  const Folder folder;
  const std::string file = folder.write("a.yaml", "metrics: off\n" + one_route("qos: {transport_priority: 1}"));
  const Process router(
      {"sh", "-c", R"(JOURNAL_STREAM=$(stat -L -c %d:%i /proc/$$/fd/2) exec "$0" run "$1")", binary(), file});
  ASSERT_TRUE(eventually([&] { return contains(router.errors(), "\n<6>qosbridge "); })) << router.errors();
  EXPECT_TRUE(router.errors().starts_with("<4>" + file)) << router.errors();
}

TEST(ReloadCommand, OfRootIsAnsweredByARouterOfAnotherUserInAnyNamespace) {
  if (geteuid() != 0 || run({"setpriv", "--reuid=65534", "true"}).status != 0 || !has_own_network())
    GTEST_SKIP() << "it runs the router as another user";
  namespace fs = std::filesystem;
  const Folder folder;
  const fs::perms readable = fs::perms::others_read | fs::perms::others_exec;
  fs::permissions(folder.path(), readable, fs::perm_options::add);
  fs::copy_file(binary(), folder.path("qosbridge"));
  for (const char* wrapper : {"env", "unshare --net"}) {
    const std::string file = folder.write("a.yaml", "metrics: off\nroutes: []");
    for (const auto& path : {file, folder.path("qosbridge")}) fs::permissions(path, readable, fs::perm_options::add);
    const Process router(
        {"sh", "-c",
         fmt::format(R"(exec {} setpriv --reuid=65534 --regid=65534 --clear-groups "$0" run "$1")", wrapper),
         folder.path("qosbridge"), file});
    ASSERT_TRUE(eventually([&] { return contains(router.errors(), "is ready"); })) << router.errors();
    const auto reload = [&] { return Process({binary(), "reload", std::to_string(router.id())}).wait(20s); };
    EXPECT_EQ(reload(), 0) << wrapper;
    folder.write("a.yaml", "routs: []");
    EXPECT_EQ(reload(), 78) << wrapper;
  }
}

TEST(Log, HasCyclonesOwnMessages) {
  const Router router(one_route(), {"CYCLONEDDS_URI=" + process_environment("CYCLONEDDS_URI").value_or("") +
                                    ",<Internal><LeaseDuration>9s</LeaseDuration></Internal>"});
  EXPECT_CONTAINS(router.log(), "warning: Cyclone DDS: ");
}

TEST(Interfaces, OneThatIsNotUpIsWaitedForWhileOtherRoutesRun) {
  if (!has_own_network()) GTEST_SKIP() << "it makes an interface";
  const Manager manager;
  const Folder folder;
  const uint16_t port = free_port();
  Cyclone near(0);
  Cyclone far(1);
  const std::string file = folder.write(
      "a.yaml",
      "domains: {late: {id: 2, interfaces: ['lo:1']}}\nroutes: [{name: r, topics: T, from: 0, to: [1, late]}]");
  Process router({binary(), "run", file, "--listen", "127.0.0.1:" + std::to_string(port)}, {manager.variable()});
  const std::string reason = "domain late waits for the interface 'lo:1'";
  EXPECT_CONTAINS(manager.until("READY=1"), "STATUS=Not ready: " + reason);
  EXPECT_EQ(http(port, "/readyz").status, 503);
  EXPECT_CONTAINS(http(port, "/readyz").body, reason);
  EXPECT_CONTAINS(router.errors(), reason);
  const auto writer = near.writer({latched});
  writer->write(1, 1);
  EXPECT_EQ(far.reader({latched})->await_samples(1), Values{1});

  ASSERT_EQ(run({"ip", "address", "add", "127.1.0.1/16", "dev", "lo", "label", "lo:1"},
                {"PATH=/usr/sbin:/usr/bin:/sbin:/bin"})
                .status,
            0);
  manager.until("STATUS=Running 1 route");
  EXPECT_EQ(http(port, "/readyz").status, 200);
  EXPECT_TRUE(eventually([&] {
    return contains(http(port, "/metrics").body, R"(forwarded_total{route="r",topic="T",output="late"} 1)");
  }));
}

TEST(Interfaces, AMistypedOneHoldsUpNeitherTheStartNorTheReloadThatMendsIt) {
  const Manager manager;
  const Folder folder;
  const auto write = [&](const std::string& interface) {
    return folder.write("a.yaml", "metrics: off\ndomains: {0: {interfaces: " + interface + "}}\n" + one_route());
  };
  const Process router({binary(), "run", write("eth7")}, {manager.variable()});
  EXPECT_CONTAINS(manager.until("READY=1"), "STATUS=Not ready: domain 0 waits for the interface 'eth7'");
  for (const auto& [interface, status] : {std::pair{"eth8", "'eth8'"}, {"lo", "STATUS=Running 1 route"}}) {
    write(interface);
    EXPECT_EQ(qosbridge({"reload", std::to_string(router.id())}).status, 0);
    EXPECT_CONTAINS(manager.until("READY=1"), status);
  }
}

TEST(Stopping, DeliversWhatIsQueued) {
  Link link(one_route(), {keep_all});
  link.far.freeze(true);
  for (const int value : range(1, 40)) link.writer->write(0, value, Bytes(50'000));
  link.router.await("samples_received_total", 40);
  link.router.process().signal(SIGTERM);
  link.router.await_log("stopping");
  link.far.freeze(false);
  EXPECT_EQ(link.reader->await_samples(40), range(1, 40));
  link.router.stop();
}

TEST(Stopping, EndsCleanlyBehindManyFrozenReaders) {
  Cyclone near(0);
  Cyclone far(1);
  Router router("routes: [{name: r, topics: '*', from: 0, to: 1}]");
  std::vector<std::unique_ptr<Writer>> writers;
  std::vector<std::unique_ptr<Reader>> readers;
  for (const int number : range(1, 100)) {
    writers.push_back(near.writer({keep_all, "T" + std::to_string(number)}));
    readers.push_back(far.reader({"", "T" + std::to_string(number)}));
  }
  router.await("readers", 100);
  far.freeze(true);
  for (const auto& writer : writers) {
    writer->await_readers();
    writer->write(0, 1);
  }
  router.await("samples_forwarded_total", 100);
  router.process().signal(SIGTERM);
  // Cyclone alone would wait a second for each of them.
  EXPECT_EQ(router.process().wait(10s), 0);
  EXPECT_TRUE(eventually([&] { return near.participants().empty(); }, 5s))
      << "it left the domain, and was not cut short";
}

}  // namespace
}  // namespace qosbridge::test
