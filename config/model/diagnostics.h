// Errors and warnings about a configuration, each with its place.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace qosbridge {

/// Where a value was written, counted from 1. Line 0 means that it came from the command line.
struct Place {
  int line = 0;
  int column = 0;
  /// Counts the files of one Diagnostics. 0 is the configuration itself.
  int file = 0;

  /// The place is no part of a value: two configurations that differ only in layout are equal.
  friend bool operator==(const Place& /*a*/, const Place& /*b*/) { return true; }
};

/// Thrown by the functions that read one value. Whoever knows the value's place catches it.
class BadValue : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

inline constexpr std::string_view warning_tag = "warning: ";

class Diagnostics {
 public:
  explicit Diagnostics(std::string file) : files_{std::move(file)} {}

  /// Gives the number for places in it.
  int add_file(std::string file) {
    files_.push_back(std::move(file));
    return static_cast<int>(files_.size()) - 1;
  }

  void error(Place at, std::string message) { errors_.push_back({at, std::move(message)}); }
  void warning(Place at, std::string_view message) {
    warnings_.push_back({at, std::string(warning_tag).append(message)});
  }

  [[nodiscard]] size_t error_count() const { return errors_.size(); }

  /// `FILE:LINE:COLUMN: message` lines in the order of the file, without repeats.
  [[nodiscard]] std::vector<std::string> errors() const { return lines(errors_); }
  [[nodiscard]] std::vector<std::string> warnings() const { return lines(warnings_); }

 private:
  struct Entry {
    Place at;
    std::string message;
  };

  [[nodiscard]] std::vector<std::string> lines(std::vector<Entry> entries) const;

  std::vector<std::string> files_;
  std::vector<Entry> errors_;
  std::vector<Entry> warnings_;
};

}  // namespace qosbridge
