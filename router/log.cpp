#include "router/log.h"

#include <spdlog/details/null_mutex.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/base_sink.h>
#include <sys/stat.h>
#include <unistd.h>

#include <mutex>
#include <thread>

#include "config/model/environment.h"
#include "router/line_output.h"
#include "router/repeats.h"

namespace qosbridge::log {
namespace {

/// systemd says where it has connected standard error. A child that inherits the variable may write elsewhere.
bool writes_to_journal() {
  struct stat status {};
  return fstat(STDERR_FILENO, &status) == 0 &&
         process_environment("JOURNAL_STREAM") == fmt::format("{}:{}", status.st_dev, status.st_ino);
}

std::string json_escaped(std::string_view message) {
  std::string out;
  for (const char c : message) {
    if (static_cast<unsigned char>(c) < 0x20) {
      out += fmt::format("\\u{:04x}", static_cast<int>(c));
      continue;
    }
    if (c == '"' || c == '\\') out += '\\';
    out += c;
  }
  return out;
}

class Sink final : public spdlog::sinks::base_sink<spdlog::details::null_mutex> {
 public:
  explicit Sink(LineOutput& output) : output_(output) {}

 private:
  void sink_it_(const spdlog::details::log_msg& message) override {
    spdlog::memory_buf_t line;
    formatter_->format(message, line);
    output_.write({line.data(), line.size()});
  }
  void flush_() override {}

  LineOutput& output_;
};

struct State {
  State() { configure({}); }

  void configure(const LogConfig& settings) {
    config = settings;
    constexpr std::array priorities{"<7>", "<6>", "<4>", "<3>"};
    // The journal adds the time itself, and takes a line's priority from its start.
    const std::string text = journal ? "%v" : "%Y-%m-%dT%H:%M:%S.%eZ %l: %v";
    const std::string json = R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l","message":"%v"})";
    loggers.clear();
    for (const char* priority : priorities) {
      auto& logger = loggers.emplace_back("qosbridge", std::make_shared<Sink>(output));
      logger.set_level(spdlog::level::debug);
      logger.set_pattern((journal ? priority : "") + (config.format == LogFormat::json ? json : text),
                         spdlog::pattern_time_type::utc);
    }
  }

  void print(LogLevel level, std::string_view message) {
    const auto severity = static_cast<spdlog::level::level_enum>(spdlog::level::debug + static_cast<int>(level));
    loggers.at(static_cast<size_t>(level))
        .log(severity, config.format == LogFormat::json ? json_escaped(message) : std::string(message));
  }

  void write(LogLevel level, const std::string& likeness, std::string_view message, bool folds = false) {
    const std::lock_guard lock(mutex);
    if (level < config.level) return;
    const TimePoint due = repeats.next_due();
    const bool had_backlog = output.has_backlog();
    if ((level < LogLevel::warning && !folds) || repeats.admit(level, likeness, message, steady_now()))
      print(level, message);
    if (wake && (repeats.next_due() < due || (output.has_backlog() && !had_backlog))) wake();
  }

  /// Says whether nothing is left to write.
  bool catch_up() {
    if (!output.flush()) return false;
    if (const int64_t untold = output.dropped() - told_dropped; untold > 0) {
      print(LogLevel::warning, fmt::format("{} lines of this log were dropped, because it was not being read", untold));
      told_dropped = output.dropped();
    }
    return !output.has_backlog();
  }

  const bool journal = writes_to_journal();
  std::mutex mutex;
  LogConfig config;
  LineOutput output{STDERR_FILENO};
  int64_t told_dropped = 0;
  /// One for each level.
  std::vector<spdlog::logger> loggers;
  Repeats repeats;
  Wake wake;
};

State& state() {
  // Never destroyed: Cyclone's threads may log while the process exits.
  static auto* const instance = new State;
  return *instance;
}

}  // namespace

void configure(const LogConfig& config) {
  const std::lock_guard lock(state().mutex);
  state().configure(config);
}

void write(LogLevel level, std::string_view message) { state().write(level, std::string(message), message); }

void folded(LogLevel level, std::string_view message, std::string_view likeness) {
  constexpr size_t few = 8;
  state().write(level, fmt::format("{} {}", likeness, std::hash<std::string_view>()(message) % few), message, true);
}

void from_cyclone(LogLevel level, std::string_view message) {
  // Its messages about one fault differ in ports, counts and packet dumps, which come after the first words.
  constexpr size_t telling_length = 24;
  std::string likeness(message);
  std::erase_if(likeness, [](char c) { return c >= '0' && c <= '9'; });
  state().write(level, likeness.substr(0, telling_length), "Cyclone DDS: " + printable(message));
}

void on_repeat(Wake wake) {
  const std::lock_guard lock(state().mutex);
  state().wake = std::move(wake);
}

TimePoint print_counts(TimePoint now) {
  const std::lock_guard lock(state().mutex);
  for (const auto& [level, text] : state().repeats.take_due(now)) state().print(level, text);
  const bool has_caught_up = state().catch_up();
  return std::min(state().repeats.next_due(), has_caught_up ? never : steady_now() + std::chrono::milliseconds(200));
}

void finish() {
  constexpr int most_tries = 25;
  for (int tries = 0; tries < most_tries && print_counts(never) != never; ++tries)
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
}

int64_t dropped_lines() {
  const std::lock_guard lock(state().mutex);
  return state().output.dropped();
}

}  // namespace qosbridge::log
