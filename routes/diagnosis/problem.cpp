#include "routes/diagnosis/problem.h"

#include <algorithm>
#include <tuple>

namespace qosbridge {
namespace {

auto identity(const Problem& problem) {
  return std::make_tuple(problem.kind, problem.route, problem.output, problem.topic, problem.endpoint.value_or(Guid()));
}

void count_endpoint(const Problem& problem, int amount) {
  for (const auto& mismatch : problem.mismatches) {
    problem.series->counters.incompatible_endpoints[problem.side][mismatch.policy].add(amount);
  }
}

}  // namespace

void ProblemBoard::replace(const std::string& subject, std::vector<Problem> problems) {
  const std::vector<Problem> before = std::move(by_subject_[subject]);
  std::map<decltype(identity(Problem())), const Problem*> known;
  for (const auto& problem : before) known.emplace(identity(problem), &problem);

  for (const auto& problem : problems) {
    const auto earlier = known.find(identity(problem));
    // Curing one fault of a type may uncover the next.
    bool is_news =
        earlier == known.end() || (problem.kind == Problem::Kind::type && problem.message != earlier->second->message);
    for (const auto& mismatch : problem.mismatches) {
      if (earlier != known.end() && has_policy(earlier->second->mismatches, mismatch.policy)) continue;
      problem.series->counters.incompatible_total[problem.side][mismatch.policy].add();
      is_news = true;
    }
    count_endpoint(problem, +1);
    if (is_news) on_new_(problem);
  }
  for (const auto& problem : before) count_endpoint(problem, -1);

  if (problems.empty()) {
    by_subject_.erase(subject);
  } else {
    by_subject_[subject] = std::move(problems);
  }
}

std::vector<Problem> ProblemBoard::all() const {
  std::vector<Problem> problems;
  for (const auto& [subject, some] : by_subject_) problems.insert(problems.end(), some.begin(), some.end());
  return problems;
}

}  // namespace qosbridge
