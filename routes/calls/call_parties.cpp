#include "routes/calls/call_parties.h"

#include <algorithm>

#include "config/model/ros.h"
#include "routes/calls/call_notice.h"

namespace qosbridge {
namespace {

/// rmw_fastrtps and rmw_connextdds give their pairs no id, so all those of one participant are alike.
using PairKey = std::pair<Guid, std::string>;
using Pairs = std::map<PairKey, std::vector<const Endpoint*>>;

Pairs by_pair(const std::vector<const Endpoint*>& endpoints) {
  Pairs pairs;
  for (const Endpoint* endpoint : endpoints) pairs[{endpoint->participant, pair_id_of(*endpoint)}].push_back(endpoint);
  return pairs;
}

}  // namespace

std::vector<Server> servers_in(PlanContext& context, const std::string& domain, const std::string& reply_topic) {
  std::vector<Server> servers;
  Pairs readers = by_pair(context.on_topic(domain, ros::partner_of(reply_topic), Role::reader));
  for (const auto& [key, writers] : by_pair(context.on_topic(domain, reply_topic, Role::writer))) {
    for (size_t i = 0; i < std::min(writers.size(), readers[key].size()); ++i)
      servers.push_back({readers[key][i], writers[i]});
  }
  return servers;
}

std::map<Guid, CallParties::Client> clients_of(const FlowPlan& requests, const Guid& own_reader, PlanContext& context) {
  const std::string& domain = requests.leg->from.domain;
  const std::string& topic = requests.input.topic;
  std::map<Guid, CallParties::Client> clients;
  Pairs readers = by_pair(context.on_topic(domain, ros::partner_of(topic), Role::reader));
  for (const auto& [key, writers] : by_pair(context.on_topic(domain, topic, Role::writer))) {
    CallParties::Client client{style_of(*writers.front(), context.config(domain))};
    for (size_t i = 0; readers[key].size() >= writers.size() && i < readers[key].size(); ++i) {
      client.readers.push_back(readers[key][i]->guid);
      client.is_reliable = client.is_reliable && readers[key][i]->qos.reliability == Reliability::reliable;
    }
    for (const Endpoint* writer : writers) {
      if (!mismatches(*writer, requests.input).empty()) continue;
      // A router of release 0.1.0 has a reader of replies only where they would not be going back.
      const auto notice = notice_of(*writer);
      client.is_meant =
          notice ? notice->uses.contains(own_reader) : provenance_of(*writer).hops.empty() || !client.readers.empty();
      clients[writer->guid] = client;
    }
  }
  return clients;
}

std::optional<CallStyle> style_needed_by(const Endpoint& reader, const std::vector<Server>& servers,
                                         const DomainConfig& domain) {
  const auto server = std::ranges::find(servers, &reader, &Server::reader);
  const std::string id = pair_id_of(reader);
  const bool is_harmless = server != servers.end() ? notice_of(*server->writer).has_value()
                                                   : is_of_relay(id) || (id.empty() && reader.is_cyclone);
  return is_harmless ? std::nullopt : style_of(reader, domain);
}

}  // namespace qosbridge
