// Programs that a test owns.
#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>

#include "tests/support/folder.h"
#include "tests/support/values.h"

namespace qosbridge::test {

/// Whether the condition came true within a time that only a fault can use up.
bool eventually(const std::function<bool()>& condition, Duration patience = 20s);

class Process {
 public:
  /// `environment` holds `NAME=VALUE` entries to add.
  explicit Process(Names command, Names environment = {});
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  [[nodiscard]] pid_t id() const { return id_; }
  void signal(int number);
  bool is_running();
  /// The exit status, or 128 and the signal. -1 if it does not end.
  int wait(Duration patience = 60s);

  [[nodiscard]] std::string output() const;
  [[nodiscard]] std::string errors() const;

 private:
  Folder folder_;
  pid_t id_ = 0;
  std::optional<int> status_;
};

struct Outcome {
  int status;
  std::string output;
  std::string errors;
};

Outcome run(Names command, Names environment = {});

/// The built program, or the one that QOSBRIDGE_BINARY names.
std::string binary();
Outcome qosbridge(Names arguments, Names environment = {});
bool is_sanitized();

/// A file of the source tree.
std::string source_file(const std::string& name);

}  // namespace qosbridge::test
