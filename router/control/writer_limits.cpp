#include "router/control/writer_limits.h"

#include <fmt/format.h>

#include <utility>

namespace qosbridge {

WriterLimits::Slot::Slot(WriterLimits& limits, std::pair<std::string, std::string> topic)
    : limits_(limits), topic_(std::move(topic)) {
  ++limits_.writers_;
  ++limits_.topics_[topic_];
}

WriterLimits::Slot::~Slot() {
  --limits_.writers_;
  if (--limits_.topics_.at(topic_) == 0) limits_.topics_.erase(topic_);
  limits_.has_new_room_ = true;
}

std::unique_ptr<WriterLimits::Slot> WriterLimits::admit(const WriterId& writer, const std::string& topic) {
  const std::pair key(writer.first, topic);
  const bool too_many_writers = writers_ >= static_cast<size_t>(limits_.max_writers);
  if (too_many_writers || (topics_.size() >= static_cast<size_t>(limits_.max_topics) && !topics_.contains(key))) {
    if (!refused_.insert(writer).second) return nullptr;
    const Limit limit = too_many_writers ? Limit::max_writers : Limit::max_topics;
    refusals_[limit].add();
    const std::string_view name = limit_names.at(static_cast<size_t>(limit));
    Problem problem = Problem::plain(
        Problem::Kind::limit, fmt::format("the router is at limits.{}, so it does not route further writers, such as "
                                          "one of {} in domain {}",
                                          name, in_quotes(topic), printable(writer.first)));
    problem.cure = fmt::format("limits: {{{}: {}}}", name, 2 * (too_many_writers ? writers_ : topics_.size()));
    problems_.replace("limits", {std::move(problem)});
    return nullptr;
  }
  forget(writer);
  return std::make_unique<Slot>(*this, key);
}

void WriterLimits::forget(const WriterId& writer) {
  if (refused_.erase(writer) > 0 && refused_.empty()) problems_.replace("limits", {});
}

std::vector<WriterId> WriterLimits::take_retries() {
  if (!std::exchange(has_new_room_, false)) return {};
  return {refused_.begin(), refused_.end()};
}

}  // namespace qosbridge
