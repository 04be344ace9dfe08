#include "router/control/writer_limits.h"

#include <fmt/core.h>

#include <utility>

namespace qosbridge {

std::shared_ptr<void> WriterLimits::admit(const WriterId& writer, const std::string& topic) {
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
  ++writers_;
  ++topics_[key];
  return {this, [key](WriterLimits* self) {
            --self->writers_;
            if (--self->topics_.at(key) == 0) self->topics_.erase(key);
            self->has_new_room_ = true;
          }};
}

void WriterLimits::forget(const WriterId& writer) {
  if (refused_.erase(writer) > 0 && refused_.empty()) problems_.replace("limits", {});
}

std::vector<WriterId> WriterLimits::take_retries() {
  if (!std::exchange(has_new_room_, false)) return {};
  return {refused_.begin(), refused_.end()};
}

}  // namespace qosbridge
