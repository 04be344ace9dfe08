#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "config/checks/review.h"
#include "config/model/leg.h"
#include "config/model/partitions.h"

namespace qosbridge {
namespace {

/// A topic that a leg reads. A pattern stands for itself, which other patterns then match as they would a name.
struct Use {
  const Leg* leg;
  size_t order;
  std::string topic;
};

/// Finds the legs that may read a topic without trying them all, so that large files check quickly.
class Readers {
 public:
  void add(const Use& use) {
    const std::string fixed = use.topic.substr(0, use.topic.find_first_of("*?[\\"));
    (is_pattern(use.topic) ? by_prefix_ : by_name_)[{use.leg->from.domain, fixed}].push_back(use);
  }

  [[nodiscard]] std::vector<const Use*> of(const std::string& domain, const std::string& topic) const {
    constexpr size_t most_tried = 16;
    std::vector<const Use*> found;
    const auto take = [&](const Index& index, const std::string& text) {
      const auto uses = index.find({domain, text});
      for (size_t i = 0; uses != index.end() && i < std::min(uses->second.size(), most_tried); ++i) {
        if (uses->second[i].leg->output_topic(topic)) found.push_back(&uses->second[i]);
      }
    };
    take(by_name_, topic);
    constexpr size_t longest_prefix = 256;
    for (size_t length = 0; length <= std::min(topic.size(), longest_prefix) && !by_prefix_.empty(); ++length) {
      take(by_prefix_, topic.substr(0, length));
    }
    return found;
  }

 private:
  using Index = std::map<std::pair<std::string, std::string>, std::vector<Use>>;
  Index by_name_;
  Index by_prefix_;
};

bool may_meet(const std::optional<Names>& a, const std::optional<Names>& b) {
  return !a || !b || a == b || partitions_meet(*a, *b);
}

void review_same_place(const Use& a, const Use& b, Diagnostics& diagnostics) {
  const Leg& first = *(a.order < b.order ? a : b).leg;
  const Leg& second = *(a.order < b.order ? b : a).leg;
  const bool types_meet =
      first.route->type.empty() || second.route->type.empty() || first.route->type == second.route->type;
  if (first.to.domain != second.to.domain || first.to.partition != second.to.partition || !types_meet ||
      first.output_topic(a.topic) != second.output_topic(a.topic) ||
      !may_meet(first.from.partition, second.from.partition)) {
    return;
  }
  const auto names = fmt::format("routes {} and {} both publish {} in one place", in_quotes(first.route->name),
                                 in_quotes(second.route->name), in_quotes(a.topic));
  if (!see_payloads_alike(first, second)) {
    // Two filters may well split a topic between them.
    if (!first.filters() || !second.filters())
      diagnostics.warning(second.to.at, names + ", with other filters or changes: a reader gets the samples of both");
  } else if (first.to.qos != second.to.qos || first.to.timestamp != second.to.timestamp ||
             first.from.qos.values.time_based_filter != second.from.qos.values.time_based_filter) {
    diagnostics.warning(second.to.at,
                        names + " with different QoS: a reader that is compatible with both gets each sample twice");
  } else if (a.leg == &second && !is_pattern(a.topic)) {
    diagnostics.warning(second.to.at, names + "; the first in the file has it");
  }
}

/// `next` reads what `use` writes, and writes it on to a third place.
void review_chain(const Use& use, const std::string& written, const Leg& next, const Readers& readers,
                  Diagnostics& diagnostics) {
  const Leg& leg = *use.leg;
  if (next.route == leg.route ||
      !may_meet(leg.to.partition ? leg.to.partition : leg.from.partition, next.from.partition))
    return;
  const bool goes_back = next.to.domain == leg.from.domain && next.output_topic(written) == use.topic &&
                         (leg.to.domain != leg.from.domain || may_meet(next.to.partition, leg.from.partition));
  const auto direct = readers.of(leg.from.domain, use.topic);
  const bool served_directly = std::any_of(direct.begin(), direct.end(), [&](const Use* other) {
    return other->leg->to.domain == next.to.domain && other->leg->to.partition == next.to.partition &&
           other->leg->output_topic(use.topic) == next.output_topic(written) &&
           may_meet(other->leg->from.partition, leg.from.partition);
  });
  if (goes_back || served_directly) return;
  diagnostics.warning(next.from.at,
                      fmt::format("route {0} reads {1} where route {2} publishes it, but routes of one router do "
                                  "not feed each other; to pass it on, give {2} another output",
                                  in_quotes(next.route->name), in_quotes(written), in_quotes(leg.route->name)));
}

}  // namespace

void review_overlaps(const Config& config, Diagnostics& diagnostics) {
  const Legs legs = legs_of(config);
  std::vector<Use> uses;
  Readers readers;
  for (size_t i = 0; i < legs.size(); ++i) {
    const Route& route = *legs[i]->route;
    for (const auto& topic : route.topics) {
      readers.add(uses.emplace_back(Use{legs[i].get(), i, legs[i]->reversed ? renamed(legs[i]->to, topic) : topic}));
    }
  }
  for (const auto& use : uses) {
    const auto written = use.leg->output_topic(use.topic);
    if (!written) continue;
    for (const Use* other : readers.of(use.leg->from.domain, use.topic)) {
      if (other->leg != use.leg) review_same_place(use, *other, diagnostics);
    }
    for (const Use* next : readers.of(use.leg->to.domain, *written))
      review_chain(use, *written, *next->leg, readers, diagnostics);
  }
}

}  // namespace qosbridge
