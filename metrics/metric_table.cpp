#include "metrics/metric_table.h"

#include <limits>

namespace qosbridge::metric_table {
namespace {

void add(Metrics& out, Labels labels, double value) {
  ClientMetric& metric = out.emplace_back();
  metric.label = std::move(labels);
  metric.counter.value = value;
  metric.gauge.value = value;
}

void add(Metrics& out, Labels labels, const Count& count) {
  add(out, std::move(labels), static_cast<double>(count.get()));
}

/// A metric with a series for each route, topic and output.
Metric of_series(std::string_view name, MetricType type, std::string_view help, const Reader& read) {
  return {name, type, help, nullptr, read};
}

Reader plain(Count Counters::*member) {
  return [member](const Counters& counters, const Row& row) { add(row.out, row.labels, counters.*member); };
}

template <class Enum, size_t Size>
Reader by_reason(By<Enum, Size> Counters::*member, const std::array<std::string_view, Size>& names) {
  return [=](const Counters& counters, const Row& row) {
    for (size_t i = 0; i < Size; ++i) {
      const Count& count = (counters.*member).values.at(i);
      if (!row.is_compact || count.get() != 0) add(row.out, with(row.labels, "reason", names.at(i)), count);
    }
  };
}

Reader by_side(By<Side, 2> Counters::*member) {
  return [member](const Counters& counters, const Row& row) {
    for (size_t side = 0; side < side_names.size(); ++side)
      add(row.out, with(row.labels, "side", side_names.at(side)), (counters.*member).values.at(side));
  };
}

Reader by_side_and_policy(By<Side, 2, By<Policy, policy_names.size()>> Counters::*member) {
  return [member](const Counters& counters, const Row& row) {
    for (size_t side = 0; side < side_names.size(); ++side) {
      for (size_t policy = 0; policy < policy_names.size(); ++policy) {
        const Count& count = (counters.*member).values.at(side).values.at(policy);
        if (row.is_compact && count.get() == 0) continue;
        add(row.out, with(with(row.labels, "side", side_names.at(side)), "policy", policy_names.at(policy)), count);
      }
    }
  };
}

void read_writers(const Counters& counters, const Row& row) {
  add(row.out, with(row.labels, "state", "alive"), counters.writers_alive);
  add(row.out, with(row.labels, "state", "not_alive"), counters.writers_not_alive);
}

void read_last_sample(const Counters& counters, const Row& row) {
  add(row.out, row.labels, std::chrono::duration<double>(Duration(counters.last_sample_time.get())).count());
}

void add(Metrics& out, Labels labels, const HistogramSnapshot& histogram) {
  ClientMetric& metric = out.emplace_back();
  metric.label = std::move(labels);
  metric.histogram.sample_sum = histogram.sum_seconds;
  for (size_t i = 0; i < histogram.buckets.size(); ++i) {
    const auto& bounds = LatencyHistogram::bounds_us;
    metric.histogram.sample_count += static_cast<uint64_t>(histogram.buckets.at(i).get());
    metric.histogram.bucket.push_back({metric.histogram.sample_count, i < bounds.size()
                                                                          ? static_cast<double>(bounds.at(i)) / 1e6
                                                                          : std::numeric_limits<double>::infinity()});
  }
}

void collect_latency(const Snapshot& snapshot, Metrics& out) {
  for (const auto& route : snapshot.routes) add(out, {{"route", printable(route.name)}}, route.latency);
}

ServiceSnapshot sum_of(const std::vector<ServiceSnapshot>& services) {
  ServiceSnapshot sum;
  for (const auto& service : services) {
    for (size_t i = 0; i < sum.ended.values.size(); ++i) sum.ended.values.at(i).add(service.ended.values.at(i).get());
    sum.pending.add(service.pending.get());
    for (size_t i = 0; i < sum.seconds.buckets.size(); ++i)
      sum.seconds.buckets.at(i).add(service.seconds.buckets.at(i).get());
    sum.seconds.sum_seconds += service.seconds.sum_seconds;
  }
  return sum;
}

/// A metric with a series for each route and ROS 2 service.
Metric of_services(std::string_view name, MetricType type, std::string_view help,
                   void (*read)(const ServiceSnapshot&, const Labels&, Metrics&)) {
  return {name, type, help, [read](const Snapshot& snapshot, Metrics& out) {
            for (const auto& route : snapshot.routes) {
              if (snapshot.metrics_detail == MetricsDetail::routes && !route.services.empty()) {
                read(sum_of(route.services), {{"route", printable(route.name)}}, out);
                continue;
              }
              for (const auto& service : route.services)
                read(service, {{"route", printable(route.name)}, {"service", printable(service.name)}}, out);
            }
          }};
}

void read_calls(const ServiceSnapshot& service, const Labels& labels, Metrics& out) {
  for (size_t i = 0; i < call_result_names.size(); ++i)
    add(out, with(labels, "result", call_result_names.at(i)), service.ended.values.at(i));
}

void collect_participants(const Snapshot& snapshot, Metrics& out) {
  for (const auto& domain : snapshot.domains)
    add(out, {{"domain", printable(domain.name)}}, static_cast<double>(domain.participants));
}

/// A metric with a series for each peer of a TCP or TLS domain.
template <class Read>
Metric of_links(std::string_view name, MetricType type, std::string_view help, Read read) {
  return {name, type, help, [read](const Snapshot& snapshot, Metrics& out) {
            for (const auto& domain : snapshot.domains) {
              for (const auto& link : domain.transport.links)
                add(out, {{"domain", printable(domain.name)}, {"peer", printable(link.peer)}},
                    static_cast<double>(std::invoke(read, link)));
            }
          }};
}

void collect_link_refusals(const Snapshot& snapshot, Metrics& out) {
  for (const auto& domain : snapshot.domains) {
    for (size_t i = 0; domain.transport.has_links && i < link_refusal_names.size(); ++i)
      add(out, with({{"domain", printable(domain.name)}}, "reason", link_refusal_names.at(i)),
          static_cast<double>(domain.transport.refused.at(i)));
  }
}

void collect_unsent(const Snapshot& snapshot, Metrics& out) {
  for (const auto& domain : snapshot.domains) {
    if (!domain.transport.has_links)
      add(out, {{"domain", printable(domain.name)}}, static_cast<double>(domain.transport.unsent_messages));
  }
}

void collect_expiries(const Snapshot& snapshot, Metrics& out) {
  for (const auto& domain : snapshot.domains) {
    for (const auto& [file, time] : domain.expiries)
      add(out, {{"domain", printable(domain.name)}, {"file", printable(file)}},
          static_cast<double>(time.time_since_epoch().count()));
  }
}

void collect_build_info(const Snapshot& snapshot, Metrics& out) {
  add(out, {{"version", snapshot.version}, {"cyclonedds", snapshot.cyclone_version}}, 1);
}

}  // namespace

Labels with(Labels labels, std::string_view name, std::string_view value) {
  labels.push_back({std::string(name), std::string(value)});
  return labels;
}

const std::vector<Metric>& metrics() {
  constexpr auto counter = MetricType::Counter;
  constexpr auto gauge = MetricType::Gauge;
  using C = Counters;
  static const std::vector<Metric> table{
      of_series("samples_received_total", counter, "Data samples taken in from source writers.", plain(&C::received)),
      of_series("samples_forwarded_total", counter, "Data samples written to the output.", plain(&C::forwarded)),
      of_series("bytes_forwarded_total", counter, "Payload bytes written to the output.", plain(&C::bytes_forwarded)),
      of_series("samples_dropped_total", counter, "Data samples that the router discarded.",
                by_reason(&C::dropped, drop_names)),
      of_series("samples_rejected_total", counter, "Data samples that a limit refused.",
                by_reason(&C::rejected, rejection_names)),
      of_series("samples_lost_total", counter, "Gaps in the sequence numbers of source writers.", plain(&C::lost)),
      of_series("samples_evicted_total", counter, "Forwarded samples let go while a reader could still ask for them.",
                by_reason(&C::evicted, eviction_names)),
      of_series("state_changes_dropped_total", counter, "Disposes and unregisters that the router discarded.",
                plain(&C::state_changes_dropped)),
      of_series("deadline_missed_total", counter, "Missed deadlines, one for each instance and period.",
                by_side(&C::deadline_missed)),
      of_series("liveliness_lost_total", counter, "Times that a source writer or its mirror stopped being alive.",
                by_side(&C::liveliness_lost)),
      of_series("latency_budget_exceeded_total", counter, "Samples written later than their latency budget.",
                plain(&C::latency_budget_exceeded)),
      of_series("writers", gauge, "Source writers.", read_writers),
      of_series("writers_held_back", gauge, "Source writers that are being slowed because the queue is full.",
                plain(&C::writers_held_back)),
      of_series("standby", gauge, "Source writers that another router or route forwards to this output.",
                plain(&C::standby)),
      of_series("readers", gauge, "Readers matched on the output.", plain(&C::readers)),
      of_series("incompatible_endpoints", gauge, "Endpoints that the route cannot serve.",
                by_side_and_policy(&C::incompatible_endpoints)),
      of_series("incompatible_qos_total", counter, "Endpoints found that the route cannot serve.",
                by_side_and_policy(&C::incompatible_total)),
      of_series("instances", gauge, "Instances that the router keeps state for.", plain(&C::instances)),
      of_series("stored_samples", gauge, "Data samples that a transient or persistent output keeps.",
                plain(&C::stored)),
      of_series("queue_samples", gauge, "Data samples waiting to be forwarded.", plain(&C::queue_samples)),
      of_series("queue_bytes", gauge, "Memory taken by what waits to be forwarded.", plain(&C::queue_bytes)),
      {"last_sample_timestamp_seconds", gauge, "When a sample was last forwarded, or 0.", nullptr, read_last_sample,
       true},
      {"forward_latency_seconds", MetricType::Histogram, "Time from a sample's arrival until it is written.",
       collect_latency},
      of_services("calls_total", counter, "Calls of ROS 2 services that have ended.", read_calls),
      of_services("calls_pending", gauge, "Calls whose reply has yet to be written.",
                  [](const ServiceSnapshot& service, const Labels& labels, Metrics& out) {
                    add(out, labels, service.pending);
                  }),
      of_services("call_seconds", MetricType::Histogram, "Time from a request's arrival until its reply is written.",
                  [](const ServiceSnapshot& service, const Labels& labels, Metrics& out) {
                    add(out, labels, service.seconds);
                  }),
      {"participants", gauge, "Other participants seen in the domain.", collect_participants},
      of_links("link_up", gauge, "1 while the peer is connected, else 0.",
               [](const LinkStatus& link) { return link.connections > 0; }),
      of_links("link_connects_total", counter, "Times that the link has come up.", &LinkStatus::connects),
      of_links("link_sent_bytes_total", counter, "Bytes sent, after compression.", &LinkStatus::sent_bytes),
      of_links("link_received_bytes_total", counter, "Bytes received, as they came.", &LinkStatus::received_bytes),
      of_links("link_queue_bytes", gauge, "Memory taken by what waits to be sent.", &LinkStatus::queue_bytes),
      of_links("link_dropped_messages_total", counter, "RTPS messages that found the link full or down.",
               &LinkStatus::dropped_messages),
      {"link_refused_total", counter, "Connections that were turned away.", collect_link_refusals},
      {"udp_dropped_messages_total", counter, "RTPS messages that found no room, or that the system refused.",
       collect_unsent},
      {"certificate_expiry_timestamp_seconds", gauge, "When a certificate or a revocation list ends.",
       collect_expiries},
      {"writers_refused_total", counter, "Source writers that were not routed because of a limit.",
       [](const Snapshot& snapshot, Metrics& out) {
         for (size_t i = 0; i < limit_names.size(); ++i)
           add(out, with({}, "reason", limit_names.at(i)), snapshot.refused.values.at(i));
       }},
      {"config_last_reload_successful", gauge, "0 while the last reload has failed, else 1.",
       [](const Snapshot& snapshot, Metrics& out) { add(out, {}, snapshot.last_reload_successful ? 1 : 0); }},
      {"log_dropped_lines_total", counter, "Lines of the log that were dropped because it was not being read.",
       [](const Snapshot& snapshot, Metrics& out) { add(out, {}, static_cast<double>(snapshot.dropped_log_lines)); }},
      {"store_size_bytes", gauge, "The size of the store's files.",
       [](const Snapshot& snapshot, Metrics& out) {
         if (snapshot.store) add(out, {}, static_cast<double>(snapshot.store->bytes));
       }},
      {"store_healthy", gauge, "0 while the store cannot be written, else 1.",
       [](const Snapshot& snapshot, Metrics& out) {
         if (snapshot.store) add(out, {}, snapshot.store->fault.empty() ? 1 : 0);
       }},
      {"build_info", gauge, "Always 1; the labels give the versions.", collect_build_info},
  };
  return table;
}

std::string full_name(const Metric& metric) { return "qosbridge_" + std::string(metric.name); }

}  // namespace qosbridge::metric_table
