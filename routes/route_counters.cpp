#include "routes/route_counters.h"

namespace qosbridge {

void Series::add_reader(uint64_t reader) {
  const std::lock_guard lock(mutex_);
  ++matches_[reader];
  counters.readers.set(static_cast<int64_t>(matches_.size()));
}

void Series::remove_reader(uint64_t reader) {
  const std::lock_guard lock(mutex_);
  if (--matches_[reader] <= 0) matches_.erase(reader);
  counters.readers.set(static_cast<int64_t>(matches_.size()));
}

std::shared_ptr<Series> Ledger::series(const Leg& leg, const std::string& topic) {
  Account& account = accounts_[leg.route->name];
  if (account.topics.size() < most_topics) account.topics.insert(topic);
  auto& series = account.series[{account.label_of(topic), leg.output}];
  if (!series) series = std::make_shared<Series>();
  return series;
}

void Ledger::keep_only(const Legs& legs) {
  std::map<std::pair<std::string, std::string>, const Leg*> by_output;
  std::set<std::string> routes;
  for (const auto& leg : legs) {
    by_output[{leg->route->name, leg->output}] = leg.get();
    routes.insert(leg->route->name);
  }
  std::erase_if(accounts_, [&](const auto& account) { return !routes.contains(account.first); });
  for (auto& [route, account] : accounts_) {
    std::erase_if(account.series, [&, &name = route](const auto& series) {
      const auto& [topic, output] = series.first;
      const auto leg = by_output.find({name, output});
      return leg == by_output.end() || (topic != other_topics && !leg->second->output_topic(topic));
    });
  }
}

bool Ledger::has_topics(const std::string& route) const {
  return find(route) != nullptr && !find(route)->series.empty();
}

const Ledger::Account* Ledger::find(const std::string& route) const {
  const auto found = accounts_.find(route);
  return found == accounts_.end() ? nullptr : &found->second;
}

}  // namespace qosbridge
