// The limits on how many topics and source writers are routed. For the control thread only.
#pragma once

#include <map>
#include <set>

#include "config/model/config.h"
#include "routes/diagnosis/problem.h"

namespace qosbridge {

/// A domain's name, and a writer there.
using WriterId = std::pair<std::string, Guid>;

class WriterLimits {
 public:
  /// A writer counts against the limits while this lives.
  class Slot {
   public:
    Slot(WriterLimits& limits, std::pair<std::string, std::string> topic);
    Slot(const Slot&) = delete;
    Slot& operator=(const Slot&) = delete;
    ~Slot();

   private:
    WriterLimits& limits_;
    /// A domain's name, and a topic there.
    const std::pair<std::string, std::string> topic_;
  };

  explicit WriterLimits(ProblemBoard& problems) : problems_(problems) {}

  /// Those that are routed already stay.
  void set_limits(const Limits& limits) { limits_ = limits; }

  /// Null if it is refused.
  std::unique_ptr<Slot> admit(const WriterId& writer, const std::string& topic);
  void forget(const WriterId& writer);

  /// The refused writers, if room has come free since the last call.
  std::vector<WriterId> take_retries();
  [[nodiscard]] bool has_retries() const { return has_new_room_ && !refused_.empty(); }

  [[nodiscard]] const By<Limit, limit_names.size()>& refusals() const { return refusals_; }

 private:
  ProblemBoard& problems_;
  Limits limits_;
  size_t writers_ = 0;
  /// Writers, by domain and topic.
  std::map<std::pair<std::string, std::string>, size_t> topics_;
  std::set<WriterId> refused_;
  bool has_new_room_ = false;
  By<Limit, limit_names.size()> refusals_;
};

}  // namespace qosbridge
