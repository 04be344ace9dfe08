// Something that keeps data from flowing, put so that an operator can act on it.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "routes/plan/matching.h"
#include "routes/route_counters.h"

namespace qosbridge {

struct Problem {
  enum class Kind {
    mismatch,
    no_topic,
    failure,
    waiting,
    reload,
    store,
    key,
    service,
    slow_reader,
    limit,
    type,
    graph,
    link,
    certificate
  };

  static Problem plain(Kind kind, std::string message) {
    Problem problem;
    problem.kind = kind;
    problem.message = std::move(message);
    return problem;
  }

  Kind kind = Kind::mismatch;
  std::string route;
  std::string output;
  /// The source topic's name.
  std::string topic;
  Side side = Side::input;
  /// The writer that cannot be read, or the reader that cannot be served.
  std::optional<Guid> endpoint;
  Participant owner;
  Mismatches mismatches;
  /// One printable sentence, with all of the above in it.
  std::string message;
  /// The YAML that would end it, on one line. Empty if no configuration can.
  std::string cure;
  /// Where a mismatch is counted.
  std::shared_ptr<Series> series;
};

/// The problems that hold now. It keeps the mismatch counters, and tells of each problem once.
class ProblemBoard {
 public:
  explicit ProblemBoard(std::function<void(const Problem&)> on_new) : on_new_(std::move(on_new)) {}

  /// Sets all that is wrong with one subject, such as a writer or the readers of a topic.
  void replace(const std::string& subject, std::vector<Problem> problems);

  [[nodiscard]] std::vector<Problem> all() const;

 private:
  std::function<void(const Problem&)> on_new_;
  std::map<std::string, std::vector<Problem>> by_subject_;
};

}  // namespace qosbridge
