// Data that outlives its writer, and the router.
#include <sys/resource.h>

#include <thread>

#include "config/model/encoding.h"
#include "tests/system/support/link.h"
#include "tests/system/support/network.h"

namespace qosbridge::test {
namespace {

const std::string transient = "durability: transient";

std::string kept(const std::string& keys = "") {
  return one_route("qos: {durability: transient, autodispose: false, " + keys + "}");
}

std::string stored(const Folder& store, const std::string& keys = "") {
  return "store: " + store.path() + "\n" + one_route("qos: {durability: persistent, autodispose: false, " + keys + "}");
}

/// An application starts, writes each value to the instance of its last digit, and exits.
void publish(const Router& router, const Values& values, const Spec& spec = {keep_all},
             Vendor vendor = Vendor::cyclone) {
  const double before = std::max(router.metric("samples_received_total"), 0.0);
  {
    const auto near = application(vendor, 0);
    const auto writer = near->writer(spec);
    eventually([&] { return writer->matched() > 0; });
    router.await("writers", 1);
    for (const int value : values) writer->write(value % 10, value);
    router.await("samples_received_total", before + static_cast<double>(values.size()));
  }
  router.await("writers", 0);
  router.await("queue_bytes", 0);
  router.await("instances", 0);
}

/// What a reader gets that joins now.
Values late(size_t count, const Spec& spec = {latched}, Vendor vendor = Vendor::cyclone) {
  return sorted(application(vendor, 1)->reader(spec)->await_samples(count));
}

TEST(Transient, OutlivesItsWritersWithOneHistoryForEachInstance) {
  Cyclone far(1);
  const Router router(kept("depth: 2"));
  const auto steady = far.reader({transient});
  publish(router, {11, 12});
  router.await("readers", 1);
  for (const int value : {21, 31, 41}) publish(router, {value});
  EXPECT_EQ(router.metric("stored_samples"), 3);
  EXPECT_EQ(late(3), (Values{12, 31, 41}));
  EXPECT_EQ(late(3, {transient}), (Values{12, 31, 41}));
  EXPECT_EQ(late(3, {latched}, Vendor::fast_dds), (Values{12, 31, 41}));
  EXPECT_EQ(sorted(steady->await_value(41)), (Values{11, 12, 21, 31, 41})) << "nothing twice";
  steady->await_states({{1, State::no_writers}, {2, State::no_writers}});
}

TEST(Transient, ASourceWithAutodisposeDisposesItsInstancesWhenItLeaves) {
  for (const Type type : {Type::keyless, Type::keyed, Type::named, Type::appendable, Type::extensible_mutable}) {
    SCOPED_TRACE(static_cast<int>(type));
    const std::string encoding = type >= Type::appendable ? ", data_representation: xcdr2" : "";
    const Router router(one_route("qos: {durability: transient, depth: 2}"));
    EXPECT_CONTAINS(router.log(), "To keep them, add autodispose: false");
    publish(router, {10}, {keep_all + encoding, "T", type});
    for (const Vendor vendor : {Vendor::cyclone, Vendor::fast_dds}) {
      if (vendor == Vendor::fast_dds && type >= Type::appendable) continue;
      const auto far = application(vendor, 1);
      const auto reader = far->reader({latched + encoding, "T", type});
      reader->await_states({{0, State::disposed}});
      EXPECT_EQ(reader->values(), Values{10});
    }
  }
}

TEST(Transient, KeepsAFastDdsWritersData) {
  const Router router(kept("depth: 1"));
  publish(router, {1, 2}, {latched + ", " + keep_all, "T", Type::keyless}, Vendor::fast_dds);
  EXPECT_EQ(late(1, {latched, "T", Type::keyless}), Values{2});
}

TEST(Transient, ASourceThatOffersItIsMirroredWithWorkingHistory) {
  Link link(one_route(), {"durability: persistent, depth: 2"});
  for (const int value : range(1, 3)) link.writer->write(0, value);
  link.reader->await_value(3);
  EXPECT_EQ(late(2, {"durability: persistent"}), range(2, 3));
}

TEST(Transient, LimitsRejectAndDelaysPurge) {
  const Router router(kept("depth: 1, durability_service: {max_instances: 2}, autopurge_unregistered_delay: 2s"));
  publish(router, {1, 2, 3});
  EXPECT_EQ(router.metric("samples_rejected_total", {"max_instances"}), 1);
  router.await("stored_samples", 0);
  publish(router, {4});
  EXPECT_EQ(late(1), Values{4});
}

TEST(Transient, ADisposedInstanceGoesOnlyOnceItsReadersHaveHeard) {
  const Link link(kept("depth: 2, autopurge_disposed_delay: 0s"));
  link.writer->write(1, 1);
  link.reader->await_samples(1);
  link.far.freeze(true);
  link.writer->dispose(1);
  link.writer->write(2, 2);
  link.router.await("samples_forwarded_total", 2);
  std::this_thread::sleep_for(600ms);  // Several purges, in which nothing may happen.
  EXPECT_EQ(link.router.metric("stored_samples"), 2);
  link.far.freeze(false);
  link.reader->await_states({{1, State::disposed}, {2, State::alive}});
  link.router.await("stored_samples", 1);
}

TEST(TransientLocal, KeepsAnUnregisteredInstanceForItsDelay) {
  Link link(one_route("qos: {durability: transient_local, autopurge_unregistered_delay: 1h}"),
            {"autodispose: false, " + keep_all});
  link.writer->write(1, 1);
  link.writer->unregister(1);
  link.reader->await_states({{1, State::no_writers}});
  EXPECT_EQ(late(1), Values{1});
}

TEST(Transient, SurvivesReloadsThatChangeItsRouteOrItsDomain) {
  Router router(kept("depth: 3"));
  publish(router, {1, 11, 21});
  ASSERT_TRUE(router.reload(kept("depth: 2")));
  router.await("stored_samples", 2);
  ASSERT_TRUE(router.reload("domains: {1: {user_data: new}}\n" + kept("depth: 2")));
  publish(router, {2});
  router.await("stored_samples", 3);
  EXPECT_EQ(late(3), (Values{2, 11, 21}));
}

TEST(WithinOneDomain, NoReaderGetsASampleTwiceAndLateOnesGetItAll) {
  const Router router(
      "routes: [{name: r, topics: T, from: 0, to: {domain: 0, qos: {durability: transient, autodispose: false, depth: "
      "9}}}]");
  Cyclone near(0);
  Cyclone other(0);
  Cyclone modest(0);
  Cyclone demanding(0);
  const auto fast = application(Vendor::fast_dds, 0);
  auto writer = near.writer({latched + ", depth: 9, autodispose: false"});
  std::vector<std::unique_ptr<Reader>> readers;
  for (const char* keys : {"", "durability: transient_local"}) readers.push_back(other.reader({keys}));
  const auto best_effort = modest.reader({"reliability: best_effort"});
  best_effort->await_writers(2);
  readers.push_back(fast->reader({latched}));
  for (const auto& reader : readers) reader->await_writers(2);
  readers.push_back(demanding.reader({transient}));
  router.await("readers", 5);
  writer->await_readers(5);
  for (const int value : range(1, 3)) writer->write(0, value);
  router.await("stored_samples", 3);
  readers.push_back(other.reader({latched}));
  readers.back()->await_writers(2);
  router.await("readers", 6);
  for (const auto& reader : readers) reader->await_value(3);

  EXPECT_EQ(best_effort->await_value(3), range(1, 3));
  // The reliable readers hear this one only through the router, so it marks the end of all that the router sends.
  const auto last = near.writer({"reliability: best_effort"});
  router.await("writers", 2);
  ASSERT_TRUE(eventually([&] { return last->matched() == 2; }));
  last->write(0, 4);
  for (const auto& reader : readers) EXPECT_EQ(reader->await_value(4), range(1, 4));
  writer.reset();
  router.await("writers", 1);
  router.await("instances", 1);
  EXPECT_EQ(Cyclone(0).reader({latched})->await_value(4), range(1, 4));
}

TEST(WithinOneDomain, AReaderThatNeedsTheRouterIsServedBesideOneThatDoesNot) {
  const Router router(
      "routes: [{name: r, topics: T, from: 0, to: {domain: 0, qos: {durability: transient, depth: 9}}}]");
  Cyclone near(0);
  Cyclone other(0);
  const auto writer = near.writer({keep_all});
  const std::array readers{other.reader(), other.reader({transient})};
  router.await("readers", 2);
  writer->await_readers(2);
  for (const int value : range(1, 20)) {
    writer->write(0, value);
    EXPECT_EQ(readers[1]->await_value(value), range(1, value));
  }
}

TEST(WithinOneDomain, WhatWasKeptBeforeAReloadIsServedOnceItsSourceHasGone) {
  const auto file = [](const std::string& depth) {
    return "routes: [{name: r, topics: T, from: 0, to: {domain: 0, qos: {durability: transient, depth: " + depth +
           "}}}]";
  };
  Router router(file("2"));
  Cyclone near(0);
  auto writer = near.writer({latched + ", autodispose: false"});
  writer->write(1, 1);
  router.await("stored_samples", 1);
  ASSERT_TRUE(router.reload(file("3")));
  writer->write(2, 2);
  router.await("stored_samples", 2);
  writer.reset();
  router.await("writers", 0);
  router.await("instances", 0);
  EXPECT_EQ(sorted(Cyclone(0).reader({latched})->await_samples(2)), (Values{1, 2}));
}

TEST(Persistent, IsServedAfterARestartWithNoSourcePresent) {
  const Folder store;
  const Spec spec{"deadline: 1h, user_data: mine, " + keep_all, "T", Type::named, {"p"}};
  {
    Link link(stored(store, "depth: 2"), spec, {"", "T", Type::named, {"p"}});
    link.writer->write_at(1, 1, 1'234'567'890);
    link.writer->write(2, 2);
    link.writer->dispose(2);
    link.reader->await_states({{1, State::alive}, {2, State::disposed}});
    link.router.stop();
  }
  Cyclone far(1);
  const auto volatile_reader = far.reader({"", "T", Type::named, {"p"}});
  const Router router(stored(store, "depth: 2"));
  const auto reader = far.own_reader({"durability: persistent, deadline: 1h", "T", Type::named, {"p"}});
  reader->await_states({{1, State::alive}, {2, State::disposed}});
  EXPECT_EQ(sorted(reader->values()), (Values{1, 2}));
  EXPECT_EQ(std::ranges::count(reader->samples(), 1'234'567'890, &Received::source_time), 1);
  EXPECT_EQ(reader->peers().at(0).qos.user_data, "mine");
  EXPECT_TRUE(reader->has_typed_writer());
  EXPECT_EQ(late(2, {latched, "T", Type::named, {"p"}}, Vendor::fast_dds), (Values{1, 2}));
  EXPECT_EQ(router.metric("stored_samples"), 2);
  EXPECT_EQ(router.metric("samples_forwarded_total"), 0);
  EXPECT_GT(router.metric("store_size_bytes"), 0);
  volatile_reader->await_writers();
  publish(router, {3}, spec);
  EXPECT_EQ(volatile_reader->await_value(3), Values{3});
}

TEST(Persistent, HistoryThatALivingSourceSendsAgainIsNotDoubled) {
  const Folder store;
  Cyclone near(0);
  const auto writer = near.writer({latched + ", " + keep_all});
  for (const int value : range(1, 3)) {
    writer->write(0, value);
    const Router router(stored(store));
    router.await("samples_forwarded_total", 1);
    EXPECT_EQ(router.metric("samples_dropped_total", {"duplicate"}), value - 1);
    EXPECT_EQ(late(static_cast<size_t>(value)), range(1, value));
  }
}

TEST(Persistent, LifespanRunsWhileTheRouterIsDown) {
  const Folder store;
  publish(Router(stored(store, "lifespan: 2s")), {1});
  std::this_thread::sleep_for(2s);  // The lifespan itself.
  const Router router(stored(store, "lifespan: 2s"));
  router.await("stored_samples", 0);
}

TEST(Persistent, TheStoreOfFormatOneIsServed) {
  const Folder store;
  std::filesystem::copy(source_file("tests/fixtures/store-format-1"), store.path());
  const Router router(stored(store, "depth: 2"));
  Cyclone far(1);
  const auto reader = far.reader({"durability: persistent", "T", Type::named, {"p"}});
  reader->await_states({{1, State::alive}, {2, State::disposed}});
  EXPECT_EQ(sorted(reader->values()), (Values{1, 2}));
}

TEST(Store, IsMadeOnlyIfNeededAndWhereTheFlagOrSystemdSays) {
  const Folder folder;
  const Router without(kept(), {"STATE_DIRECTORY=" + folder.path("unused")});
  const Router by_default(one_route("qos: {durability: persistent}"), {"STATE_DIRECTORY=" + folder.path("state")});
  const Router by_flag(Names{folder.write("a.yaml", stored(folder)), "--store", folder.path("flag")});
  EXPECT_FALSE(std::filesystem::exists(folder.path("unused")) || std::filesystem::exists(folder.path("store.db")));
  EXPECT_TRUE(std::filesystem::exists(folder.path("state/store.db")) &&
              std::filesystem::exists(folder.path("flag/store.db")));
}

TEST(Store, ASecondRouterAndADamagedStoreAreRefused) {
  const Folder store;
  const Names command{"run", store.write("a.yaml", "metrics: off\n" + stored(store))};
  {
    const Router first(stored(store));
    const Outcome second = qosbridge(command);
    EXPECT_EQ(second.status, 74);
    EXPECT_CONTAINS(second.errors, "is in use by another qosbridge");
  }
  store.write("store.db", std::string(5000, 'z'));
  EXPECT_CONTAINS(qosbridge(command).errors, "it is damaged");
  EXPECT_EQ(qosbridge({"store", "verify", "--store", store.path()}).status, 74);
}

TEST(Store, ALargeOneIsServedBeforeNewDataAndItsDamageEndsTheRouter) {
  const Folder store;
  const std::string file = stored(store, "history: keep_all");
  Cyclone near(0);
  const auto writer = near.writer({latched + ", depth: 1"});
  {
    const Router router(file);
    writer->await_readers();
    for (const int value : range(1, 30)) {
      writer->write(0, value, Bytes(100'000, 'x'));
      router.await("samples_forwarded_total", value);
    }
  }
  writer->write(0, 31);
  {
    const Router router(file);
    EXPECT_EQ(late(31), range(1, 31));
  }
  std::string bytes = read_file(store.path("store.db"));
  bytes.at(bytes.find(std::string(100, 'x'), bytes.size() / 2) + 50) = 'y';
  store.write("store.db", bytes);
  const Outcome outcome = qosbridge({"run", store.write("a.yaml", "metrics: off\n" + file)});
  EXPECT_EQ(outcome.status, 74);
  EXPECT_CONTAINS(outcome.errors, "wrong checksum");
  EXPECT_TRUE(read_file(store.path("store.db")) == bytes);
}

TEST(Store, ARemovedRoutesDataStaysUntilPurgedAndABackupServesIt) {
  const Folder store;
  const Folder backup;
  const auto command = [&](Names words) {
    words.insert(words.begin(), "store");
    words.insert(words.end(), {"--store", store.path()});
    return qosbridge(words);
  };
  {
    Router router(stored(store));
    publish(router, {1, 2, 12});
    ASSERT_TRUE(router.reload("store: " + store.path() + "\nroutes: []"));
    EXPECT_TRUE(eventually([&] {
      return contains(command({"list"}).output,
                      "r                1        T                                3         2");
    }));
    EXPECT_CONTAINS(command({"backup", backup.path()}).output, "sound, with 3 samples");
    EXPECT_CONTAINS(command({"backup", backup.path()}).errors, "never overwritten");
    EXPECT_CONTAINS(command({"purge", "--all"}).errors, "in use");
    router.expect_error("");
    EXPECT_FALSE(router.reload("routes: []"));
    EXPECT_CONTAINS(router.log(), "a change of store needs a restart");
    ASSERT_TRUE(router.reload(stored(store)));
    EXPECT_EQ(late(3), (Values{1, 2, 12}));
  }
  EXPECT_EQ(command({"purge"}).status, 64);
  EXPECT_EQ(command({"purge", "--route", "r", "--topic", "X*"}).status, 1);
  EXPECT_EQ(command({"purge", "--route", "r"}).output, "purged 1 archive\n");
  EXPECT_CONTAINS(command({"verify"}).output, "sound, with 0 samples");
  const Router restored(stored(backup));
  EXPECT_EQ(late(3), (Values{1, 2, 12}));
}

TEST(Store, BehindAFullDiskForwardingGoesOnAndTheStoreCatchesUp) {
  const Folder store;
  Link link(stored(store), {keep_all});
  link.router.expect_error("storing has stopped");
  const auto limit_files = [&](rlim_t bytes) {
    const rlimit limit{bytes, RLIM_INFINITY};
    ASSERT_EQ(prlimit(link.router.process().id(), RLIMIT_FSIZE, &limit, nullptr), 0);
  };
  limit_files(200'000);
  for (const int value : range(1, 100)) link.writer->write(0, value, Bytes(50'000));
  EXPECT_EQ(link.reader->await_samples(100), range(1, 100));
  link.router.await("store_healthy", 0);
  link.router.await_log("storing has stopped, and forwarding goes on");
  EXPECT_CONTAINS(link.router.status(), R"("kind":"store")");
  limit_files(RLIM_INFINITY);
  link.router.await("store_healthy", 1);
  link.router.kill();
  EXPECT_CONTAINS(qosbridge({"store", "verify", "--store", store.path()}).output, "sound, with 100 samples");
}

TEST(Store, OneThatIsDeletedIsReportedAndWrittenAnew) {
  const Folder store;
  Link link(stored(store), {keep_all});
  link.router.expect_error("storing has stopped");
  const auto holds = [&](int samples) {
    return eventually([&] {
      return contains(qosbridge({"store", "verify", "--store", store.path()}).output,
                      "sound, with " + std::to_string(samples) + " samples");
    });
  };
  link.writer->write(0, 1);
  ASSERT_TRUE(holds(1));
  EXPECT_CONTAINS(qosbridge({"store", "verify", "--store", store.path()}).output, "write-ahead log");
  std::filesystem::remove_all(store.path());
  link.router.await_log("its files have been deleted or moved");
  link.writer->write(0, 2);
  EXPECT_TRUE(holds(2));
  link.router.await("store_healthy", 1);
}

TEST(Store, OneOnAReadOnlyDiskIsStillServed) {
  if (!has_own_network()) GTEST_SKIP() << "it mounts in a namespace";
  const Folder store;
  publish(Router(stored(store)), {1, 2});
  const Process router({"unshare", "-m", "sh", "-c",
                        R"(mount --bind "$2" "$2" && mount -o remount,bind,ro "$2" && exec "$0" run "$1")", binary(),
                        store.write("a.yaml", "metrics: off\n" + stored(store)), store.path()});
  ASSERT_TRUE(eventually([&] { return contains(router.errors(), "is ready"); })) << router.errors();
  EXPECT_CONTAINS(router.errors(), "storing has stopped");
  EXPECT_CONTAINS(router.errors(), "read-only file system");
  EXPECT_EQ(late(2), (Values{1, 2}));
}

TEST(Store, OneThatCannotBeMadeDoesNotStopForwarding) {
  const Folder folder;
  Link link("store: " + folder.write("file", "") + "/store\n" + one_route("qos: {durability: persistent}"));
  link.router.expect_error("storing has stopped");
  link.writer->write(1, 1);
  EXPECT_EQ(link.reader->await_samples(1), Values{1});
  EXPECT_EQ(link.router.metric("store_healthy"), 0);
}

}  // namespace
}  // namespace qosbridge::test
