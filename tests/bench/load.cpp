// The two applications of scripts/bench, with Cyclone's default settings. Each takes orders on its standard input, and
// answers with a line of JSON. The near one floods and pings; the far one counts and answers the pings.
#include <dds/dds.h>
#include <fmt/core.h>
#include <load.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <deque>
#include <functional>
#include <iostream>
#include <memory>
#include <semaphore>
#include <thread>
#include <utility>
#include <vector>

namespace {

using namespace std::chrono_literals;

struct Options {
  dds_domainid_t domain;
  /// Topics are named this and a number.
  std::string prefix;
  uint32_t topics;
  uint32_t size;
  uint32_t keys;
  bool reliable;
  bool batches;
  bool pings;
};

/// Seconds, on a clock that all processes share.
double now() { return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count(); }

void answer(const std::string& members) { std::cout << "{" + members + "}\n" << std::flush; }

dds_entity_t checked(dds_entity_t result) {
  if (result < 0) throw std::runtime_error(dds_strretcode(result));
  return result;
}

class Message {
 public:
  explicit Message(uint32_t size) : blob_(size - 3 * sizeof(uint32_t), 1) {}

  void write(dds_entity_t writer, uint32_t id, uint32_t number) {
    const auto size = static_cast<uint32_t>(blob_.size());
    const bench_Load sample{id, number, {size, size, blob_.data(), false}};
    checked(dds_write(writer, &sample));
  }

  void write_now(dds_entity_t writer, uint32_t number) {
    write(writer, 0, number);
    dds_write_flush(writer);
  }

 private:
  std::vector<uint8_t> blob_;
};

class Participant {
 public:
  explicit Participant(const Options& options)
      : handle_(checked(dds_create_participant(options.domain, nullptr, nullptr))) {
    dds_write_set_batch(options.batches);
  }

  dds_entity_t writer(const std::string& topic, bool reliable) const {
    return open(dds_create_writer, publisher_, topic, reliable, nullptr);
  }

  /// `on_sample` gets each sample's number, on Cyclone's receive thread.
  void read(const std::string& topic, bool reliable, std::function<void(uint32_t)> on_sample) {
    const std::shared_ptr<dds_listener_t> listener(dds_create_listener(&handlers_.emplace_back(std::move(on_sample))),
                                                   dds_delete_listener);
    dds_lset_data_available(listener.get(), [](dds_entity_t reader, void* handler) {
      thread_local bench_Load sample{};
      void* buffer = &sample;
      for (dds_sample_info_t info; dds_take(reader, &buffer, &info, 1, 1) == 1;) {
        if (info.valid_data) (*static_cast<std::function<void(uint32_t)>*>(handler))(sample.number);
      }
    });
    open(dds_create_reader, subscriber_, topic, reliable, listener.get());
  }

 private:
  dds_entity_t open(decltype(&dds_create_writer) create, dds_entity_t group, const std::string& name, bool reliable,
                    const dds_listener_t* listener) const {
    const std::shared_ptr<dds_qos_t> qos(dds_create_qos(), dds_delete_qos);
    dds_qset_reliability(qos.get(), reliable ? DDS_RELIABILITY_RELIABLE : DDS_RELIABILITY_BEST_EFFORT, DDS_SECS(20));
    dds_qset_history(qos.get(), DDS_HISTORY_KEEP_ALL, 1);
    const dds_entity_t topic = checked(dds_create_topic(handle_, &bench_Load_desc, name.c_str(), nullptr, nullptr));
    return checked(create(group, topic, qos.get(), listener));
  }

  dds_entity_t handle_;
  dds_entity_t publisher_ = dds_create_publisher(handle_, nullptr, nullptr);
  dds_entity_t subscriber_ = dds_create_subscriber(handle_, nullptr, nullptr);
  std::deque<std::function<void(uint32_t)>> handlers_;
};

class Near {
 public:
  explicit Near(const Options& options) : options_(options), participant_(options) {}

  void open() {
    const double start = now();
    for (uint32_t i = 0; i < options_.topics; ++i)
      writers_.push_back(participant_.writer(options_.prefix + std::to_string(i), options_.reliable));
    prober_ = std::jthread([this](const std::stop_token& stop) { probe(stop); });
    if (options_.pings) {
      ping_ = participant_.writer("Ping", true);
      participant_.read("Pong", true, [this](uint32_t number) { (number == 0 ? probe_pongs_ : pongs_).release(); });
      for (int tries = 0; tries < 1000 && !probe_pongs_.try_acquire_for(10ms); ++tries) small_.write_now(ping_, 0);
    }
    answer(fmt::format(R"("opened": {})", start));
  }

  void run(double seconds) {
    prober_ = {};
    const double end = now() + seconds;
    uint64_t sent = 0;
    std::thread flooder([&] { sent = flood(end); });
    std::vector<double> trips = options_.pings ? ping(end) : std::vector{0.0};
    flooder.join();
    std::ranges::sort(trips);
    answer(fmt::format(R"("sent": {}, "p50": {}, "p99": {})", sent, trips.at(trips.size() / 2),
                       trips.at(trips.size() * 99 / 100)));
  }

 private:
  /// Each writer sends one as soon as it has a reader, and more in case that was too soon.
  void probe(const std::stop_token& stop) {
    Message message(64);
    std::vector<double> due(writers_.size());
    const auto count = static_cast<int64_t>(writers_.size());
    for (; !stop.stop_requested(); std::this_thread::sleep_for(200us + count * 20us)) {
      for (size_t i = 0; i < writers_.size(); ++i) {
        if (now() < due[i] || dds_get_matched_subscriptions(writers_[i], nullptr, 0) <= 0) continue;
        message.write_now(writers_[i], 0);
        due[i] = now() + 0.002 + 0.0005 * static_cast<double>(count);
      }
    }
  }

  uint64_t flood(double end) {
    Message message(options_.size);
    uint64_t sent = 0;
    for (uint32_t number = 1; !writers_.empty() && now() < end; ++number, sent += writers_.size()) {
      for (const dds_entity_t writer : writers_) message.write(writer, number % options_.keys, number);
    }
    for (const dds_entity_t writer : writers_) dds_write_flush(writer);
    return sent;
  }

  std::vector<double> ping(double end) {
    std::vector<double> trips;
    do {
      const double start = now();
      small_.write_now(ping_, 1);
      if (!pongs_.try_acquire_for(10s)) throw std::runtime_error("a ping was lost");
      trips.push_back(now() - start);
      // Back to back, most pings would fall into the flood's pauses.
      if (!writers_.empty()) std::this_thread::sleep_for(500us);
    } while (now() < end);
    return trips;
  }

  const Options options_;
  Participant participant_;
  std::vector<dds_entity_t> writers_;
  dds_entity_t ping_ = 0;
  Message small_{64};
  std::counting_semaphore<> pongs_{0};
  std::counting_semaphore<> probe_pongs_{0};
  std::jthread prober_;
};

class Far {
 public:
  explicit Far(const Options& options) : participant_(options), unheard_(options.topics) {
    for (uint32_t i = 0; i < options.topics; ++i) {
      participant_.read(options.prefix + std::to_string(i), options.reliable,
                        [this, is_heard = false, last = 0U](uint32_t number) mutable {
                          if (!std::exchange(is_heard, true) && --unheard_ == 0) all_heard_ = now();
                          if (number != 0) count(number > std::exchange(last, number));
                        });
    }
    if (!options.pings) return;
    participant_.read("Ping", true,
                      [pong = participant_.writer("Pong", true), message = Message(64)](uint32_t number) mutable {
                        message.write_now(pong, number);
                      });
  }

  /// Answers once every topic has had a probe, or none has come for `patience` seconds.
  void hear(double patience) {
    await([&] { return unheard_.load(); }, patience);
    answer(fmt::format(R"("unheard": {}, "heard": {})", unheard_.load(), all_heard_.load()));
  }

  void expect(uint64_t sent, double patience) {
    await([&] { return sent - std::min(received_.load(), sent); }, patience);
    answer(fmt::format(R"("received": {}, "disordered": {}, "seconds": {})", received_.load(), disordered_.load(),
                       last_ - first_));
  }

 private:
  static void await(const std::function<uint64_t()>& missing, double patience) {
    double progress = now();
    for (uint64_t before = missing(); before > 0 && now() < progress + patience; std::this_thread::sleep_for(10ms)) {
      if (const uint64_t left = missing(); std::exchange(before, left) != left) progress = now();
    }
  }

  void count(bool is_in_order) {
    if (!is_in_order) ++disordered_;
    last_.store(now(), std::memory_order_relaxed);
    if (received_++ == 0) first_ = last_.load();
  }

  Participant participant_;
  std::atomic<uint64_t> unheard_;
  std::atomic<uint64_t> received_{0};
  std::atomic<uint64_t> disordered_{0};
  std::atomic<double> all_heard_{0};
  std::atomic<double> first_{0};
  std::atomic<double> last_{0};
};

/// It ends with its input, and leaves the rest to the kernel: deleting thousands of endpoints takes long.
[[noreturn]] void serve(bool is_near, const Options& options) {
  const auto near = is_near ? std::make_unique<Near>(options) : nullptr;
  const auto far = is_near ? nullptr : std::make_unique<Far>(options);
  answer("");
  uint64_t count = 0;
  double seconds = 0;
  for (std::string order; std::cin >> order >> count >> seconds;) {
    if (order == "open") near->open();
    if (order == "run") near->run(seconds);
    if (order == "hear") far->hear(seconds);
    if (order == "expect") far->expect(count, seconds);
  }
  std::_Exit(0);
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  const auto number = [&](size_t i) { return static_cast<uint32_t>(std::stoul(words.at(i))); };
  serve(words.at(0) == "near",
        {number(1), words.at(2), number(3), number(4), number(5), number(6) != 0, number(7) != 0, number(8) != 0});
}
