// The log, on standard error. Any thread may write to it. Callers make names from the network printable.
#pragma once

#include <string_view>

#include "config/config.h"

namespace qosbridge::log {

void configure(const LogConfig& config);

void write(LogLevel level, std::string_view message);

inline void debug(std::string_view message) { write(LogLevel::debug, message); }
inline void info(std::string_view message) { write(LogLevel::info, message); }
inline void warning(std::string_view message) { write(LogLevel::warning, message); }
inline void error(std::string_view message) { write(LogLevel::error, message); }

/// For Cyclone's own messages, which may hold anything.
void from_cyclone(LogLevel level, std::string_view message);

}  // namespace qosbridge::log
