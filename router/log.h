// The log, on standard error. Any thread may write to it, and none waits for its reader.
// Callers make names from the network printable.
#pragma once

#include <string_view>

#include "config/model/config.h"
#include "routes/clock.h"
#include "routes/wake.h"

namespace qosbridge::log {

void configure(const LogConfig& config);

/// A warning or an error that repeats is printed once, and then as a count.
void write(LogLevel level, std::string_view message);

inline void debug(std::string_view message) { write(LogLevel::debug, message); }
inline void info(std::string_view message) { write(LogLevel::info, message); }
inline void warning(std::string_view message) { write(LogLevel::warning, message); }
inline void error(std::string_view message) { write(LogLevel::error, message); }

/// For what strangers can cause. Of the messages with one `likeness`, only a few are printed at a time, at any level.
void folded(LogLevel level, std::string_view message, std::string_view likeness);

/// For Cyclone's own messages, which may hold anything.
void from_cyclone(LogLevel level, std::string_view message);

/// `wake` is called when a count or a line starts to wait for `print_counts`.
void on_repeat(Wake wake);

/// Prints the counts that are due by `now` and the lines that found no room, and tells when to call again.
TimePoint print_counts(TimePoint now);

/// Before the program exits. It gives the reader half a second for what is left.
void finish();

int64_t dropped_lines();

}  // namespace qosbridge::log
