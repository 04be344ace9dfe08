#include "router/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <atomic>

namespace qosbridge::log {
namespace {

std::atomic<LogFormat> format{LogFormat::text};

spdlog::logger& logger() {
  // Never destroyed: Cyclone's threads may log while the process exits.
  static auto* const instance = [] {
    auto* made = new spdlog::logger("qosbridge", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    made->set_pattern("%Y-%m-%dT%H:%M:%S.%eZ %l: %v", spdlog::pattern_time_type::utc);
    return made;
  }();
  return *instance;
}

spdlog::level::level_enum level_of(LogLevel level) {
  return static_cast<spdlog::level::level_enum>(spdlog::level::debug + static_cast<int>(level));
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

}  // namespace

void configure(const LogConfig& config) {
  logger().set_level(level_of(config.level));
  format = config.format;
  logger().set_pattern(config.format == LogFormat::json
                           ? R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l","message":"%v"})"
                           : "%Y-%m-%dT%H:%M:%S.%eZ %l: %v",
                       spdlog::pattern_time_type::utc);
}

void write(LogLevel level, std::string_view message) {
  logger().log(level_of(level), format == LogFormat::json ? json_escaped(message) : std::string(message));
}

void from_cyclone(LogLevel level, std::string_view message) { write(level, "Cyclone DDS: " + printable(message)); }

}  // namespace qosbridge::log
