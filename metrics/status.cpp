#include "metrics/status.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "config/model/qos_keys.h"
#include "config/model/ros.h"

namespace qosbridge {
namespace {

using Json = nlohmann::ordered_json;

/// Names come from the network and need not be UTF-8, so all text passes through here.
Json text(std::string_view raw) {
  constexpr size_t longest = 4096;
  return printable(raw.substr(0, longest));
}

Json texts(const Names& names) {
  Json list = Json::array();
  for (const auto& name : names) list.push_back(text(name));
  return list;
}

Json qos_json(const Qos& qos, const std::function<bool(const QosField&)>& is_shown) {
  Json json = Json::object();
  for (const auto& field : qos_fields()) {
    if (is_shown(field)) json[field.path()] = text(qos_value(qos, field.key));
  }
  return json;
}

/// Adds the names that ROS 2 has for a topic and its type, if it has any.
Json with_ros_names(Json json, const std::string& topic, const std::string& type) {
  const auto name = ros::name_of(topic);
  if (name) json["ros_name"] = text(name->name);
  if (name && !ros::type_of(type).empty()) json["ros_type"] = text(ros::type_of(type));
  return json;
}

Json spec_json(const EndpointSpec& spec) {
  const auto is_shown = [&](const QosField& field) { return is_worth_showing(spec.qos, field); };
  return with_ros_names({{"topic", text(spec.topic)},
                         {"type", text(spec.type)},
                         {"keyed", spec.keyed},
                         {"partitions", texts(spec.partitions)},
                         {"qos", qos_json(spec.qos, is_shown)}},
                        spec.topic, spec.type);
}

template <class Enum, size_t Size>
Json nonzero(const By<Enum, Size>& counts, const std::array<std::string_view, Size>& names) {
  Json json = Json::object();
  for (size_t i = 0; i < Size; ++i) {
    if (const int64_t count = counts.values.at(i).get(); count != 0) json[std::string(names.at(i))] = count;
  }
  return json;
}

Json series_json(const SeriesSnapshot& series) {
  const Counters& c = series.counters;
  Json flows = Json::array();
  for (const auto& flow : series.flows) {
    flows.push_back({{"writers", flow.writers}, {"in", spec_json(flow.source)}, {"out", spec_json(flow.mirror)}});
  }
  Json json{{"topic", text(series.topic)},
            {"output", text(series.output)},
            {"writers", c.writers_alive.get()},
            {"writers_not_alive", c.writers_not_alive.get()},
            {"writers_held_back", c.writers_held_back.get()},
            {"readers", c.readers.get()},
            {"standby", c.standby.get()},
            {"instances", c.instances.get()},
            {"stored", c.stored.get()},
            {"received", c.received.get()},
            {"forwarded", c.forwarded.get()},
            {"bytes_forwarded", c.bytes_forwarded.get()},
            {"queued", c.queue_samples.get()},
            {"queue_bytes", c.queue_bytes.get()},
            {"lost", c.lost.get()},
            {"dropped", nonzero(c.dropped, drop_names)},
            {"rejected", nonzero(c.rejected, rejection_names)},
            {"evicted", nonzero(c.evicted, eviction_names)},
            {"deadline_missed", nonzero(c.deadline_missed, side_names)},
            {"liveliness_lost", nonzero(c.liveliness_lost, side_names)},
            {"latency_budget_exceeded", c.latency_budget_exceeded.get()},
            {"flows", std::move(flows)}};
  if (!series.service.empty()) json["service"] = text(series.service);
  return with_ros_names(std::move(json), series.topic, series.flows.empty() ? "" : series.flows.front().source.type);
}

/// `parts` are the series of its requests and of its replies.
Json service_json(const ServiceSnapshot& service, const std::vector<const SeriesSnapshot*>& parts) {
  Json outputs = Json::array();
  std::string type;
  int64_t servers = 0;
  int64_t clients = 0;
  int64_t standby = 0;
  for (const SeriesSnapshot* part : parts) {
    const Counters& counters = part->counters;
    if (ros::name_of(part->topic)->kind == ros::Kind::request) {
      clients += counters.writers_alive.get();
      continue;
    }
    outputs.push_back(text(part->output));
    servers = std::max(servers, counters.writers_alive.get());
    standby += counters.standby.get();
    if (!part->flows.empty()) type = ros::type_of(part->flows.front().source.type);
  }
  constexpr std::string_view of_replies = "_Response";
  if (type.ends_with(of_replies)) type.resize(type.size() - of_replies.size());
  const int64_t replied = service.ended[CallResult::replied].get();
  return {{"service", text(service.name)},
          {"type", text(type)},
          {"outputs", std::move(outputs)},
          {"servers", servers},
          {"clients", clients},
          {"standby", standby},
          {"pending", service.pending.get()},
          {"replied", replied},
          {"abandoned", service.ended[CallResult::abandoned].get()},
          {"mean_seconds", replied > 0 ? service.seconds.sum_seconds / static_cast<double>(replied) : 0.0}};
}

Json route_json(const RouteSnapshot& route) {
  Json legs = Json::array();
  for (const auto& leg : route.legs)
    legs.push_back({{"from", text(leg.from)}, {"to", text(leg.to)}, {"output", text(leg.output)}});
  Json topics = Json::array();
  std::map<std::string, std::vector<const SeriesSnapshot*>> parts;
  for (const auto& series : route.series) {
    topics.push_back(series_json(series));
    if (!series.service.empty()) parts[series.service].push_back(&series);
  }
  Json services = Json::array();
  for (const auto& service : route.services) services.push_back(service_json(service, parts[service.name]));
  return {{"name", text(route.name)},       {"enabled", route.enabled}, {"patterns", texts(route.topics)},
          {"nodes", texts(route.nodes)},    {"legs", std::move(legs)},  {"topics", std::move(topics)},
          {"services", std::move(services)}};
}

Json domain_json(const DomainSnapshot& domain) {
  Json json{{"name", text(domain.name)}, {"id", domain.id}, {"participants", domain.participants}};
  if (!domain.transport.has_links) return json;
  json["links"] = Json::array();
  for (const auto& link : domain.transport.links) {
    json["links"].push_back({{"peer", text(link.peer)},
                             {"up", link.connections > 0},
                             {"direction", link.is_called ? "out" : "in"},
                             {"address", text(link.address)},
                             {"compressed", link.is_compressed},
                             {"connects", link.connects},
                             {"sent_bytes", link.sent_bytes},
                             {"received_bytes", link.received_bytes},
                             {"send_rate", std::llround(link.send_rate)},
                             {"receive_rate", std::llround(link.receive_rate)},
                             {"queue_bytes", link.queue_bytes},
                             {"dropped_messages", link.dropped_messages},
                             {"last_error", link.last_error}});
  }
  json["refused"] = Json::object();
  for (size_t i = 0; i < link_refusal_names.size(); ++i) {
    if (const uint64_t count = domain.transport.refused.at(i); count != 0)
      json["refused"][std::string(link_refusal_names.at(i))] = count;
  }
  return json;
}

Json mismatches_json(const Mismatches& found) {
  Json list = Json::array();
  for (const auto& [policy, offered, requested] : found) {
    list.push_back({{"policy", name_of(policy)}, {"offered", text(offered)}, {"requested", text(requested)}});
  }
  return list;
}

Json endpoint_json(const Guid& guid, const Participant& owner) {
  return {{"guid", format_guid(guid)},
          {"host", text(owner.host)},
          {"process", text(owner.process)},
          {"pid", text(owner.process_id)}};
}

Json problem_json(const Problem& problem) {
  constexpr std::array kinds{"mismatch", "no_topic",    "failure", "waiting", "reload", "store", "key",
                             "service",  "slow_reader", "limit",   "type",    "graph",  "link",  "certificate"};
  Json json{{"kind", kinds.at(static_cast<size_t>(problem.kind))},
            {"message", problem.message},
            {"cure", problem.cure},
            {"route", text(problem.route)},
            {"topic", text(problem.topic)},
            {"output", text(problem.output)}};
  if (problem.kind == Problem::Kind::slow_reader) json["endpoint"] = endpoint_json(*problem.endpoint, problem.owner);
  if (problem.kind == Problem::Kind::mismatch) {
    json["side"] = side_names.at(static_cast<size_t>(problem.side));
    json["endpoint"] = endpoint_json(problem.endpoint.value_or(Guid()), problem.owner);
    json["mismatches"] = mismatches_json(problem.mismatches);
  }
  return json;
}

Json party_json(const Checkup::Party& party) {
  Json json = endpoint_json(party.endpoint.guid, party.owner);
  json["domain"] = text(party.domain);
  json.update(spec_json(party.endpoint));
  return json;
}

std::string dump(const Json& json) { return json.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n"; }

}  // namespace

std::string status_json(const Snapshot& snapshot) {
  Json json{{"version", snapshot.version}, {"uptime_seconds", std::chrono::duration<double>(snapshot.uptime).count()},
            {"ready", snapshot.ready},     {"last_reload_successful", snapshot.last_reload_successful},
            {"problems", Json::array()},   {"domains", Json::array()},
            {"routes", Json::array()}};
  if (const auto& store = snapshot.store)
    json["store"] = {{"directory", text(store->directory)}, {"bytes", store->bytes}, {"healthy", store->fault.empty()}};
  for (const auto& problem : snapshot.problems) json["problems"].push_back(problem_json(problem));
  for (const auto& domain : snapshot.domains) json["domains"].push_back(domain_json(domain));
  for (const auto& route : snapshot.routes) json["routes"].push_back(route_json(route));
  return dump(json);
}

std::string topics_json(const std::string& domain, const TopicList& list) {
  const auto endpoints = [](const std::vector<Checkup::Party>& parties) {
    Json all = Json::array();
    for (const auto& [place, endpoint, owner] : parties) {
      const QosSettings announced = announced_qos(endpoint);
      Json json = endpoint_json(endpoint.guid, owner);
      json.update({{"type", text(endpoint.type)},
                   {"keyed", endpoint.keyed},
                   {"partitions", texts(endpoint.partitions)},
                   {"qos", qos_json(endpoint.qos, [&](const QosField& field) { return announced.has(field.key); })}});
      all.push_back(std::move(json));
    }
    return all;
  };
  Json topics = Json::array();
  for (const auto& [name, writers, readers] : list) {
    const std::string& type = (writers.empty() ? readers : writers).front().endpoint.type;
    Json json = with_ros_names({{"topic", text(name)}, {"type", text(type)}}, name, type);
    json.update({{"writers", endpoints(writers)}, {"readers", endpoints(readers)}});
    topics.push_back(std::move(json));
  }
  return dump({{"domain", text(domain)}, {"topics", std::move(topics)}});
}

std::string doctor_json(const Checkup& checkup) {
  Json json{{"domains", Json::array()}, {"findings", Json::array()}, {"notes", checkup.notes}};
  for (const auto& domain : checkup.domains) {
    json["domains"].push_back({{"name", text(domain.name)},
                               {"participants", domain.participants},
                               {"topics", domain.topics},
                               {"writers", domain.writers},
                               {"readers", domain.readers}});
  }
  for (const auto& finding : checkup.findings) {
    json["findings"].push_back({{"topic", text(finding.reader.endpoint.topic)},
                                {"writer", party_json(finding.writer)},
                                {"reader", party_json(finding.reader)},
                                {"pairs", finding.pairs},
                                {"different_domains", finding.writer.domain != finding.reader.domain},
                                {"mismatches", mismatches_json(finding.mismatches)},
                                {"route", finding.route},
                                {"obstacle", finding.obstacle}});
  }
  json["config"] = checkup.config;
  return dump(json);
}

}  // namespace qosbridge
