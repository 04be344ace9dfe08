#include "routes/ledger.h"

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

const Ledger::Account* Ledger::find(const std::string& route) const {
  const auto found = accounts_.find(route);
  return found == accounts_.end() ? nullptr : &found->second;
}

}  // namespace qosbridge
