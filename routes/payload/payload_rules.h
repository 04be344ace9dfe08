// All that one leg does with the payloads of one type. It is constant, so any thread may use it.
#pragma once

#include "config/expressions/changes.h"
#include "config/expressions/filter.h"
#include "config/model/leg.h"
#include "config/model/type_source.h"
#include "routes/counters.h"
#include "routes/sample.h"

namespace qosbridge {

class PayloadRules {
 public:
  /// Whether the leg must look inside the payloads of this writer.
  static bool are_needed(const Leg& leg, const EndpointSpec& writer);

  PayloadRules(const Leg& leg, const EndpointSpec& writer, FoundType type);

  /// Why nothing can pass: the type is missing, or the route does not fit it. Printable. Empty if all is well.
  [[nodiscard]] const std::string& fault() const { return fault_; }
  /// Null if the type is missing.
  [[nodiscard]] const std::shared_ptr<const KeyLayout>& model() const { return model_; }
  [[nodiscard]] bool filters() const { return !filter_.parts.empty() || !fault_.empty(); }
  [[nodiscard]] bool changes() const { return changes_.has_value(); }

  /// Why a sample of data does not pass. Nothing if it does.
  [[nodiscard]] std::optional<Drop> objection_to(Sample& sample) const;
  /// The sample, or a copy with the changes. Null if it does not fit the type.
  [[nodiscard]] SampleRef changed(const SampleRef& sample) const;

 private:
  const std::shared_ptr<const KeyLayout> model_;
  /// For a bare key hash, which does not show it.
  const bool source_is_xcdr2_;
  std::string fault_;
  Condition filter_;
  std::optional<Changes> changes_;
};

/// Whether a running flow can go from the one to the other, between two samples. Each may be null. A flow that could
/// pass nothing starts afresh, so that it fetches its source's history.
bool can_follow(const PayloadRules* running, const PayloadRules* next);

}  // namespace qosbridge
