#include "routes/payload/payload_rules.h"

#include <fmt/format.h>

#include "config/model/diagnostics.h"
#include "routes/payload/cdr_cursor.h"
#include "routes/payload/filtering.h"
#include "routes/payload/keys.h"
#include "routes/payload/rewriting.h"

namespace qosbridge {
namespace {

/// The output, less an encoding that the writer has already.
RouteOutput needed_of(const Leg& leg, const EndpointSpec& writer) {
  RouteOutput output = leg.to;
  if (output.encoding == writer.qos.data_representation.front()) output.encoding.reset();
  return output;
}

}  // namespace

bool PayloadRules::are_needed(const Leg& leg, const EndpointSpec& writer) {
  return leg.filters() || (leg.to.changes_payloads() && needed_of(leg, writer).changes_payloads());
}

PayloadRules::PayloadRules(const Leg& leg, const EndpointSpec& writer, FoundType type)
    : model_(std::move(type.model)), source_is_xcdr2_(writer.qos.data_representation.front() == Representation::xcdr2) {
  const auto misfit = [&](const char* key, const BadValue& error) {
    fault_ = fmt::format("its '{}' does not fit the type {}: {}", key, in_quotes(writer.type), error.what());
  };
  try {
    for (const ContentFilter* filter : {&leg.from.filter, &leg.to.filter}) {
      if (model_ && !filter->text.empty()) filter_.parts.push_back(fit(ParsedFilter(filter->text).condition, *model_));
    }
    if (model_ && !changes_.emplace(needed_of(leg, writer), leg.reversed, *model_).act()) changes_.reset();
  } catch (const BadChange& error) {
    misfit(error.key, error);
  } catch (const BadValue& error) {
    misfit("filter", error);
  }
  if (!model_) fault_ = "it must look inside the payloads, but " + type.failure;
}

std::optional<Drop> PayloadRules::objection_to(Sample& sample) const {
  if (!fault_.empty()) return Drop::no_type;
  const Truth truth = filter_.parts.empty() ? Truth::yes : truth_of(filter_, *model_, sample.payload());
  if (truth == Truth::yes) return std::nullopt;
  return truth == Truth::malformed ? Drop::malformed : Drop::filter;
}

SampleRef PayloadRules::changed(const SampleRef& sample) const {
  if (!changes_) return sample;
  const auto& encoding = changes_->encoding;
  if (!sample->has_data())
    return encoding ? key_in_version(*model_, sample, source_is_xcdr2_, *encoding == Representation::xcdr2) : sample;
  SampleRef made = rewritten(*changes_, *model_, sample->payload());
  if (!made) return made;
  made->take_details_of(*sample);
  // The two versions align a key's fields differently, and so its hash.
  if (encoding && !model_->keys.empty()) made->key = hash_key(*model_, *made).value_or(sample->key);
  return made;
}

bool can_follow(const PayloadRules* running, const PayloadRules* next) {
  const auto has_fault = [](const PayloadRules* rules) { return rules != nullptr && !rules->fault().empty(); };
  const auto changed_type = [](const PayloadRules* rules) {
    return rules != nullptr && rules->changes() ? rules->model().get() : nullptr;
  };
  const KeyLayout* before = changed_type(running);
  const KeyLayout* after = changed_type(next);
  return has_fault(running) == has_fault(next) &&
         (before == after || (before != nullptr && after != nullptr && *before == *after));
}

}  // namespace qosbridge
