#include <fmt/format.h>

#include "config/checks/review.h"
#include "config/model/qos_keys.h"

namespace qosbridge {
namespace {

using K = QosKey;

std::string setting(const QosSettings& qos, QosKey key) {
  return fmt::format("{} {}", qos_field(key).path(), qos_value(qos.values, key));
}

void review_limits(const QosSettings& qos, Diagnostics& diagnostics) {
  const auto ordered = [&](QosKey small_key, int32_t small, QosKey large_key, int32_t large) {
    if (!qos.has(small_key) || large == unlimited || small <= large) return;
    diagnostics.error(qos.place(small_key),
                      fmt::format("{} is more than {}", setting(qos, small_key), setting(qos, large_key)));
  };
  const Qos& q = qos.values;
  ordered(K::depth, q.depth, K::max_samples_per_instance, q.max_samples_per_instance);
  ordered(K::depth, q.depth, K::max_samples, q.max_samples);
  ordered(K::max_samples_per_instance, q.max_samples_per_instance, K::max_samples, q.max_samples);
  for (const auto& [key, limit] : {std::pair{K::service_max_samples_per_instance, q.service_max_samples_per_instance},
                                   {K::service_max_samples, q.service_max_samples}}) {
    qos.has(K::service_history) ? ordered(K::service_depth, q.service_depth, key, limit)
                                : ordered(K::depth, q.depth, key, limit);
  }
  ordered(K::service_max_samples_per_instance, q.service_max_samples_per_instance, K::service_max_samples,
          q.service_max_samples);
}

void warn_of(const QosSettings& qos, QosKey key, std::string_view why, Diagnostics& diagnostics) {
  if (qos.has(key)) diagnostics.warning(qos.place(key), fmt::format("{} {}", qos_field(key).path(), why));
}

void review_common(const QosSettings& qos, Diagnostics& diagnostics) {
  review_limits(qos, diagnostics);
  const Qos& q = qos.values;
  constexpr std::string_view matched_only =
      "is only announced and matched: the router keeps no sets of changes together";
  if (q.access_scope != AccessScope::instance) warn_of(qos, K::access_scope, matched_only, diagnostics);
  if (q.coherent_access) warn_of(qos, K::coherent_access, matched_only, diagnostics);
  if (q.ordered_access) warn_of(qos, K::ordered_access, matched_only, diagnostics);
  warn_of(qos, K::properties, "are only announced in discovery: they configure nothing", diagnostics);
  if (qos.has(K::reliability) && q.reliability == Reliability::best_effort && q.durability != Durability::volatile_) {
    warn_of(qos, K::durability, "needs reliable delivery: with best_effort, history is not sent to late joiners",
            diagnostics);
  }
}

void review_input(const QosSettings& qos, Diagnostics& diagnostics) {
  review_common(qos, diagnostics);
  if (qos.values.time_based_filter == infinite) {
    diagnostics.error(qos.place(K::time_based_filter), "time_based_filter: an infinite separation would pass nothing");
  } else if (qos.values.deadline < qos.values.time_based_filter) {
    diagnostics.error(qos.place(K::deadline), fmt::format("{} is shorter than {}", setting(qos, K::deadline),
                                                          setting(qos, K::time_based_filter)));
  }
  for (const auto& field : qos_fields()) {
    if (field.group != "type_consistency") continue;
    if (field.key == K::force_type_validation && qos.values.force_type_validation) {
      diagnostics.error(qos.place(field.key),
                        "type_consistency.force_type_validation would match no writer: "
                        "the router's readers know a type by its name alone");
    } else {
      warn_of(qos, field.key, "is only announced: the router's readers match a type by its name", diagnostics);
    }
  }
}

void review_output_qos(const Route& route, const QosSettings& qos, Diagnostics& diagnostics) {
  const Qos& q = qos.values;
  review_common(qos, diagnostics);
  if (q.durability >= Durability::transient && !qos.has(K::autodispose)) {
    warn_of(qos, K::durability,
            "keeps no data of a source with autodispose, the DDS default: that disposes its instances when it "
            "leaves. To keep them, add autodispose: false",
            diagnostics);
  }
  if (q.durability >= Durability::transient && route.on_demand)
    diagnostics.error(qos.place(K::durability),
                      "durability: what is kept for readers that come later cannot be on_demand");
  if (q.deadline < route.from.qos.values.time_based_filter) {
    diagnostics.error(qos.place(K::deadline),
                      fmt::format("{} is shorter than the input's {}", setting(qos, K::deadline),
                                  setting(route.from.qos, K::time_based_filter)));
  }
  if (qos.has(K::durability) && q.durability == Durability::volatile_) {
    for (const QosKey key :
         {K::service_cleanup_delay, K::service_history, K::service_max_samples, K::service_max_instances,
          K::service_max_samples_per_instance, K::autopurge_unregistered_delay, K::autopurge_disposed_delay}) {
      warn_of(qos, key, "has no effect on a volatile output", diagnostics);
    }
  }
  if (qos.has(K::ownership) && q.ownership == Ownership::shared) {
    warn_of(qos, K::ownership_strength, "has no effect on a shared output", diagnostics);
  }
  warn_of(qos, K::max_blocking_time, "is only announced: a full queue is governed by queue.overflow", diagnostics);
  warn_of(qos, K::transport_priority, "orders the router's own work and is announced, but marks no packets",
          diagnostics);
  warn_of(qos, K::data_representation,
          "is only announced, after the representation that the payloads have; to convert them, use 'encoding'",
          diagnostics);
}

/// The settings by themselves, and with each of their `by_topic` entries.
std::vector<QosSettings> variants_of(const QosSettings& settings) {
  const QosSettings common{SparseQos(settings)};
  std::vector<QosSettings> variants{common};
  for (const auto& entry : settings.by_topic) merge({entry.qos}, variants.emplace_back(common), std::nullopt);
  return variants;
}

}  // namespace

void review_qos(const Route& route, Diagnostics& diagnostics) {
  for (const auto& qos : variants_of(route.from.qos)) review_input(qos, diagnostics);
  for (const auto& output : route.to) {
    for (const auto& qos : variants_of(output.qos)) review_output_qos(route, qos, diagnostics);
  }
}

}  // namespace qosbridge
