#include "metrics/exposition.h"

#include <prometheus/text_serializer.h>

#include <map>
#include <span>

#include "metrics/metric_table.h"

namespace qosbridge {
namespace {

using namespace metric_table;

/// As objects, a large router's series take many times the memory of their text, and that text is large too.
class Exposition {
 public:
  explicit Exposition(Snapshot snapshot) : snapshot_(std::move(snapshot)) {
    for (const auto& route : snapshot_.routes) {
      std::map<std::string, size_t> by_output;
      for (const auto& series : route.series) {
        const bool is_summed = snapshot_.metrics_detail == MetricsDetail::routes;
        const size_t place =
            is_summed ? by_output.try_emplace(series.output, groups_.size()).first->second : groups_.size();
        if (place == groups_.size()) {
          Labels labels{{"route", printable(route.name)}};
          if (!is_summed) labels.push_back({"topic", printable(series.topic)});
          groups_.push_back({with(std::move(labels), "output", printable(series.output)), {}});
        }
        groups_[place].counters.push_back(&series.counters);
      }
    }
  }

  std::string next() {
    constexpr size_t piece = size_t{32} << 10U;
    std::string text;
    while (text.size() < piece && metric_ < metrics().size()) text += next_series();
    return text;
  }

 private:
  /// The counters that share labels.
  struct Group {
    Labels labels;
    std::vector<const Counters*> counters;
  };

  void read(const Metric& metric, const Group& group, Metrics& out) const {
    const size_t first = out.size();
    metric.read(*group.counters.front(), {group.labels, out, snapshot_.metrics_detail == MetricsDetail::compact});
    for (const Counters* counters : std::span(group.counters).subspan(1)) {
      Metrics more;
      metric.read(*counters, {{}, more});
      for (size_t i = 0; i < more.size(); ++i) {
        ClientMetric& sum = out[first + i];
        const double value = more[i].gauge.value;
        sum.counter.value = sum.gauge.value =
            metric.is_time ? std::max(sum.gauge.value, value) : sum.gauge.value + value;
      }
    }
  }

  std::string next_series() {
    constexpr size_t most_at_once = 256;
    const Metric& metric = metrics()[metric_];
    std::vector<prometheus::MetricFamily> family{{full_name(metric), std::string(metric.help), metric.type, {}}};
    Metrics& series = family.front().metric;
    const bool is_first = group_ == 0;
    if (metric.collect) metric.collect(snapshot_, series);
    for (; metric.read && group_ < groups_.size() && series.size() < most_at_once; ++group_)
      read(metric, groups_[group_], series);
    if (metric.collect || group_ == groups_.size()) {
      ++metric_;
      group_ = 0;
    }
    std::string text = prometheus::TextSerializer().Serialize(family);
    // HELP and TYPE stand once.
    return is_first ? text : text.substr(text.find('\n', text.find("\n# TYPE") + 1) + 1);
  }

  const Snapshot snapshot_;
  std::vector<Group> groups_;
  size_t metric_ = 0;
  size_t group_ = 0;
};

}  // namespace

TextSource prometheus_text(Snapshot snapshot) {
  return [exposition = std::make_shared<Exposition>(std::move(snapshot))] { return exposition->next(); };
}

Names metric_names() {
  Names names;
  for (const auto& metric : metrics()) names.push_back(full_name(metric));
  return names;
}

}  // namespace qosbridge
