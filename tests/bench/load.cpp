// The two applications of scripts/bench. Each takes orders on its standard input, and answers with a line of JSON. The
// near one writes and pings; the far one counts and answers the pings.
#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <iostream>
#include <map>
#include <mutex>
#include <queue>
#include <semaphore>
#include <thread>
#include <utility>
#include <vector>

#include "tests/bench/load_participant.h"

namespace bench {
namespace {

using namespace std::chrono_literals;

constexpr uint32_t small = 64;

/// From arguments of the form NAME=NUMBER, which trial.py names as its cases do.
struct Options {
  /// Topics are named this and a number.
  std::string prefix;
  std::map<std::string, uint32_t> numbers;

  [[nodiscard]] uint32_t number(const std::string& name) const { return numbers.at(name); }
  [[nodiscard]] bool has(const std::string& name) const { return number(name) != 0; }
  [[nodiscard]] std::unique_ptr<Participant> join(uint32_t domain) const {
    return (has("fast_dds") ? fast_dds_participant : cyclone_participant)(
        domain, {has("reliable"), has("batches"), has("transforms"), has("keyless"), has("shared_memory")});
  }
};

/// Seconds, on a clock that all processes share.
double now() { return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count(); }

void answer(const std::string& members) { std::cout << "{" + members + "}\n" << std::flush; }

std::string percentiles(std::vector<double> values, std::string_view name) {
  if (values.empty()) values = {0};
  std::ranges::sort(values);
  return fmt::format(R"("{0}p50": {1}, "{0}p99": {2})", name, values[values.size() / 2],
                     values[values.size() * 99 / 100]);
}

void write_now(Writer& writer, uint32_t number) {
  writer.write(0, number, small);
  writer.flush();
}

struct Stream {
  uint32_t size;
  uint32_t hertz;
};

/// A lidar, two cameras, two control loops, and many slower topics.
Stream of_a_robot(size_t topic) {
  if (topic == 0) return {1'000'000, 10};
  if (topic <= 2) return {250'000, 30};
  if (topic <= 4) return {128, 1000};
  if (topic <= 24) return {512, 100};
  return topic <= 100 ? Stream{1024, 10} : Stream{256, 1};
}

class Near {
 public:
  explicit Near(const Options& options) : options_(options) {
    for (uint32_t i = 0; i < options.number("domains"); ++i)
      participants_.push_back(options.join(options.number("domain") + i));
  }

  void open() {
    const double start = now();
    for (uint32_t i = 0; i < options_.number("topics"); ++i)
      writers_.push_back(participants_[i % participants_.size()]->writer(options_.prefix + std::to_string(i)));
    prober_ = std::jthread([this](const std::stop_token& stop) { probe(stop); });
    if (options_.has("pings")) {
      ping_ = participants_.front()->writer("Ping");
      participants_.front()->read(
          "Pong", [this](uint32_t number, int64_t) { (number == 0 ? probe_pongs_ : pongs_).release(); });
      for (int tries = 0; tries < 300 && !probe_pongs_.try_acquire_for(10ms); ++tries) write_now(*ping_, 0);
    }
    answer(fmt::format(R"("opened": {})", start));
  }

  void run(double seconds) {
    prober_ = {};
    const double end = now() + seconds;
    uint64_t sent = 0;
    std::thread sender([&] { sent = options_.has("hertz") || options_.has("robot") ? pace(end) : flood(end); });
    const std::vector<double> trips = ping_ ? ping(end) : std::vector<double>();
    sender.join();
    answer(fmt::format(R"("sent": {}, {})", sent, percentiles(trips, "")));
  }

 private:
  /// Each writer sends one as soon as it has a reader, and more in case that was too soon.
  void probe(const std::stop_token& stop) {
    std::vector<double> due(writers_.size());
    const auto count = static_cast<int64_t>(writers_.size());
    for (; !stop.stop_requested(); std::this_thread::sleep_for(200us + count * 20us)) {
      for (size_t i = 0; i < writers_.size(); ++i) {
        if (now() < due[i] || !writers_[i]->has_readers()) continue;
        write_now(*writers_[i], 0);
        due[i] = now() + 0.002 + 0.0005 * static_cast<double>(count);
      }
    }
  }

  uint64_t flood(double end) {
    const uint32_t keys = options_.number("keys");
    const uint32_t size = options_.number("size");
    uint64_t sent = 0;
    for (uint32_t number = 1; !writers_.empty() && now() < end; ++number, sent += writers_.size()) {
      for (const auto& writer : writers_) writer->write(number % keys, number, size);
    }
    for (const auto& writer : writers_) writer->flush();
    return sent;
  }

  /// The topics' first samples are spread over their periods.
  uint64_t pace(double end) {
    const auto stream_of = [&](size_t topic) {
      return options_.has("robot") ? of_a_robot(topic) : Stream{options_.number("size"), options_.number("hertz")};
    };
    using Due = std::pair<double, size_t>;
    std::priority_queue<Due, std::vector<Due>, std::greater<>> due;
    for (size_t i = 0; i < writers_.size(); ++i)
      due.emplace(now() + static_cast<double>(i * 61 % 100) / 100 / stream_of(i).hertz, i);
    uint32_t sent = 0;
    while (due.top().first < end) {
      const auto [time, topic] = due.top();
      due.pop();
      std::this_thread::sleep_for(std::chrono::duration<double>(time - now()));
      const auto [size, hertz] = stream_of(topic);
      writers_[topic]->write(0, ++sent, size);
      writers_[topic]->flush();
      due.emplace(time + 1.0 / hertz, topic);
    }
    return sent;
  }

  std::vector<double> ping(double end) {
    std::vector<double> trips;
    do {
      const double start = now();
      write_now(*ping_, 1);
      if (!pongs_.try_acquire_for(10s)) throw std::runtime_error("a ping was lost");
      trips.push_back(now() - start);
      // Back to back, most pings would fall into the flood's pauses.
      if (!writers_.empty()) std::this_thread::sleep_for(500us);
    } while (now() < end);
    return trips;
  }

  const Options options_;
  std::vector<std::unique_ptr<Participant>> participants_;
  std::vector<std::unique_ptr<Writer>> writers_;
  std::unique_ptr<Writer> ping_;
  std::counting_semaphore<> pongs_{0};
  std::counting_semaphore<> probe_pongs_{0};
  std::jthread prober_;
};

class Far {
 public:
  explicit Far(const Options& options)
      : participant_(options.join(options.number("domain"))),
        takes_ages_(options.has("hertz") || options.has("robot")),
        unheard_(options.number("topics")) {
    for (uint32_t i = 0; i < options.number("topics"); ++i) {
      participant_->read(options.prefix + std::to_string(i),
                         [this, is_heard = false, last = 0U](uint32_t number, int64_t written) mutable {
                           if (!std::exchange(is_heard, true) && --unheard_ == 0) all_heard_ = now();
                           if (number != 0) count(number > std::exchange(last, number), written);
                         });
    }
    if (!options.has("pings")) return;
    pong_ = participant_->writer("Pong");
    participant_->read("Ping", [this](uint32_t number, int64_t) { write_now(*pong_, number); });
  }

  /// Answers once every topic has had a probe, or none has come for `patience` seconds.
  void hear(double patience) {
    await([&] { return unheard_.load(); }, patience);
    answer(fmt::format(R"("unheard": {}, "heard": {})", unheard_.load(), all_heard_.load()));
  }

  void expect(uint64_t sent, double patience) {
    await([&] { return sent - std::min(received_.load(), sent); }, patience);
    const std::lock_guard lock(mutex_);
    answer(fmt::format(R"("received": {}, "disordered": {}, "seconds": {}, {})", received_.load(), disordered_.load(),
                       last_ - first_, percentiles(ages_, "age ")));
  }

 private:
  static void await(const std::function<uint64_t()>& missing, double patience) {
    double progress = now();
    for (uint64_t before = missing(); before > 0 && now() < progress + patience; std::this_thread::sleep_for(10ms)) {
      if (const uint64_t left = missing(); std::exchange(before, left) != left) progress = now();
    }
  }

  void count(bool is_in_order, int64_t written) {
    if (takes_ages_) {
      const auto age = std::chrono::system_clock::now().time_since_epoch() - std::chrono::nanoseconds(written);
      const std::lock_guard lock(mutex_);
      ages_.push_back(std::chrono::duration<double>(age).count());
    }
    if (!is_in_order) ++disordered_;
    last_.store(now(), std::memory_order_relaxed);
    if (received_++ == 0) first_ = last_.load();
  }

  std::unique_ptr<Participant> participant_;
  std::unique_ptr<Writer> pong_;
  const bool takes_ages_;
  std::mutex mutex_;
  std::vector<double> ages_;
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
}  // namespace bench

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  bench::Options options{words.at(1), {}};
  for (size_t i = 2; i < words.size(); ++i) {
    const size_t equals = words[i].find('=');
    options.numbers[words[i].substr(0, equals)] = static_cast<uint32_t>(std::stoul(words[i].substr(equals + 1)));
  }
  bench::serve(words.at(0) == "near", options);
}
