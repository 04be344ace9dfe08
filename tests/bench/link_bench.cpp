// Measures links between routers, for docs/performance.md. It is no test, and asserts nothing. Its arguments pick
// among `throughput`, `hub` and `delay`.
#include <csignal>
#include <list>
#include <mutex>

#include "tests/bench/delay_line.h"
#include "tests/system/support/sites.h"

namespace qosbridge::test {
namespace {

using Clock = std::chrono::steady_clock;

/// Takes a reader's samples as they come, and notes how old each is.
class Meter {
 public:
  explicit Meter(const CycloneReader& reader) : reader_(reader.handle) {
    dds_listener_t* listener = dds_create_listener(this);
    dds_lset_data_available(listener, [](dds_entity_t /*reader*/, void* self) { static_cast<Meter*>(self)->take(); });
    dds_set_listener(reader_, listener);
    dds_delete_listener(listener);
  }
  Meter(const Meter&) = delete;
  Meter& operator=(const Meter&) = delete;
  ~Meter() { dds_set_listener(reader_, nullptr); }

  /// Since the last call.
  std::vector<Duration> ages() {
    const std::lock_guard lock(mutex_);
    return std::exchange(ages_, {});
  }

 private:
  void take() {
    const std::lock_guard lock(mutex_);
    dds_sample_info_t info;
    for (void* sample = nullptr; dds_take(reader_, &sample, &info, 1, 1) == 1; sample = nullptr) {
      ages_.emplace_back(dds_time() - info.source_timestamp);
      dds_return_loan(reader_, &sample, 1);
    }
  }

  const dds_entity_t reader_;
  std::mutex mutex_;
  std::vector<Duration> ages_;
};

std::unique_ptr<Site> site_on(const Host& host, const std::string& keys) {
  return host.on([&] { return std::make_unique<Site>(keys); });
}

/// Payload megabits a second of one reliable topic from the first host to the second.
double megabits(const Host& from, const Host& to, const std::string& transport, size_t size, Duration time) {
  const auto hub = site_on(to, transport + ", listen_port: 7500");
  const auto site = site_on(from, transport + ", peers: '10.1.0.2:7500'");
  const Feed feed(site->application, hub->application);
  Meter meter(*feed.reader);
  const std::jthread flood([&, blob = pattern(size)](const std::stop_token& stop) {
    while (!stop.stop_requested()) feed.writer->try_write(0, 1, blob);
  });
  std::this_thread::sleep_for(time / 2);
  meter.ages();
  const auto start = Clock::now();
  std::this_thread::sleep_for(time);
  const auto bits = static_cast<double>(meter.ages().size() * size * 8);
  const double result = bits / std::chrono::duration<double, std::micro>(Clock::now() - start).count();
  for (Site* end : {hub.get(), site.get()}) end->router.kill();
  return result;
}

void measure_throughput(const std::string& tls) {
  const std::array hosts{Host::make(), Host::make()};
  hosts[0].wire_to(hosts[1], 1);
  for (const size_t size : {64U, 1024U, 65'536U}) {
    fmt::print("{} B: tcp {:.0f} Mbit/s, ", size, megabits(hosts[0], hosts[1], "transport: tcp", size, 2s));
    fmt::print("tls {:.0f} Mbit/s\n", megabits(hosts[0], hosts[1], tls, size, 2s));
  }
}

void measure_delay(const std::string& tls) {
  const std::array hosts{Host::make(), Host::make()};
  const DelayLine line(hosts[0], hosts[1], 50ms);
  hosts[0].slow_down(1, "20mbit");
  for (const size_t size : {1024U, 50'000U})
    fmt::print("{} B over tls, 20 Mbit/s and 50 ms each way: {:.1f} Mbit/s\n", size,
               megabits(hosts[0], hosts[1], tls, size, 8s));
}

/// 48 sound sites are applications on the link's domain, since the machine has no room for so many routers.
void measure_hub(size_t size) {
  const std::array hosts{Host::make(), Host::make(), Host::make()};
  hosts[0].wire_to(hosts[1], 1);
  hosts[1].wire_to(hosts[2], 2);
  const auto hub = site_on(hosts[1], "transport: tcp, listen_port: 7500");
  const auto writer = hub->application.writer({"depth: 1"});
  std::list<Cyclone> sites;
  std::vector<std::unique_ptr<CycloneReader>> readers;
  std::list<Meter> meters;
  hosts[0].on([&] {
    while (sites.size() < 48) {
      sites.emplace_back(
          9, R"(<General><Transport>tcp</Transport></General><Discovery><ParticipantIndex>none</ParticipantIndex>)"
             R"(<Peers><Peer address="10.1.0.2:7500"/></Peers></Discovery>)");
      meters.emplace_back(*readers.emplace_back(sites.back().own_reader()));
    }
  });
  const auto slow = site_on(hosts[2], "transport: tcp, peers: '10.2.0.1:7500'");
  const auto frozen = site_on(hosts[0], "transport: tcp, peers: '10.1.0.2:7500'");
  for (const bool is_troubled : {false, true, false, true, false, true}) {
    hosts[1].slow_down(2, is_troubled ? "2mbit" : "10gbit");
    frozen->router.process().signal(SIGCONT);
    std::this_thread::sleep_for(3s);
    hub->router.await("readers", 50);
    for (Meter& meter : meters) meter.ages();
    if (is_troubled) frozen->router.process().signal(SIGSTOP);
    for (int value = 0; value < 200; ++value) {
      writer->write(0, value, Bytes(size));
      std::this_thread::sleep_for(50ms);
    }
    std::vector<Duration> ages;
    for (Meter& meter : meters) std::ranges::copy(meter.ages(), std::back_inserter(ages));
    std::ranges::sort(ages);
    const auto at = [&](size_t percent) {
      return std::chrono::duration<double, std::milli>(ages.at(ages.size() * percent / 100)).count();
    };
    fmt::print("hub, {}: {} of 9600 samples, p50 {:.1f} ms, p99 {:.1f} ms\n",
               is_troubled ? "one site slow and one frozen" : "all 50 sites sound", ages.size(), at(50), at(99));
  }
  frozen->router.kill();
}

}  // namespace
}  // namespace qosbridge::test

int main(int count, char** words) {
  using namespace qosbridge::test;
  isolate_network();
  const qosbridge::Names wanted(words + 1, words + count);
  const auto wants = [&](const char* name) { return wanted.empty() || std::ranges::count(wanted, name) > 0; };
  const Authority authority;
  authority.issue("router");
  if (wants("throughput")) measure_throughput(authority.tls("router", authority));
  if (wants("hub")) measure_hub(50'000);
  if (wants("delay")) measure_delay(authority.tls("router", authority));
}
