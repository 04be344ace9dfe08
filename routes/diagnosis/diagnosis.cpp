#include "routes/diagnosis/diagnosis.h"

#include <fmt/format.h>

#include <algorithm>

#include "config/model/node_text.h"
#include "config/model/ros.h"
#include "routes/diagnosis/explanation.h"

namespace qosbridge {
namespace {

Problem mismatch_on(const Leg& leg, const std::string& topic, const Endpoint& endpoint, Mismatches found,
                    const Directory& directory, RouteCounters& route_counters) {
  const bool is_writer = endpoint.role == Role::writer;
  Problem problem;
  problem.route = leg.route->name;
  problem.output = leg.output;
  problem.topic = topic;
  problem.side = is_writer ? Side::input : Side::output;
  problem.endpoint = endpoint.guid;
  problem.owner = directory.owner_of(endpoint);
  problem.message =
      fmt::format("route {} cannot {} {} of topic {} in domain {}: {}", in_quotes(problem.route),
                  is_writer ? "read" : "serve", describe(endpoint.role, endpoint.guid, problem.owner),
                  describe_topic(endpoint), printable(is_writer ? leg.from.domain : leg.to.domain), describe(found));
  problem.mismatches = std::move(found);
  problem.series = route_counters.series(leg, topic);
  return problem;
}

/// A cure adds a partition, so that whoever is served now stays served.
void keep_partitions(std::optional<Names>& cure, const Names& current) {
  if (cure) cure->insert(cure->begin(), current.begin(), current.end());
}

Problem unserved_reader(const FlowPlan& flow, const Endpoint& reader, Mismatches found, const Directory& directory,
                        RouteCounters& route_counters) {
  Problem problem = mismatch_on(*flow.leg, flow.source.topic, reader, std::move(found), directory, route_counters);
  if (const auto why = obstacle(problem.mismatches); !why.empty()) {
    problem.message += fmt::format("; no route can bridge this: {}", why);
  } else {
    RouteOutput cure = output_to_serve(reader, problem.mismatches);
    keep_partitions(cure.partition, flow.mirror.partitions);
    problem.cure = settings_line(flow.leg->reversed && cure.qos.keys.none() && !cure.encoding ? "from" : "to",
                                 cure.partition, cure.qos, cure.encoding);
  }
  return problem;
}

void diagnose_reader(const Endpoint& reader, const std::vector<const FlowPlan*>& flows, const Directory& directory,
                     RouteCounters& route_counters, std::vector<Problem>& problems) {
  // Two routes may offer one source in two ways for two kinds of reader, so a reader needs only one of them.
  std::set<Guid> heard;
  for (const Endpoint* writer : directory.on_topic(reader.topic, Role::writer)) {
    if (mismatches(*writer, reader).empty()) heard.insert(writer->guid);
  }
  std::vector<std::pair<const FlowPlan*, Mismatches>> failing;
  bool shares_a_partition = false;
  for (const FlowPlan* flow : flows) {
    Mismatches found = mismatches(flow->mirror, reader);
    shares_a_partition = shares_a_partition || !has_policy(found, Policy::partition);
    if (found.empty()) heard.insert(flow->source.guid);
    if (!found.empty()) failing.emplace_back(flow, std::move(found));
  }

  // One problem for each route, topic and output, with the policies that fail for any of its mirrors.
  std::map<std::tuple<std::string, std::string, std::string>, std::pair<const FlowPlan*, Mismatches>> merged;
  for (const auto& [flow, found] : failing) {
    // Partitions keep traffic apart on purpose. They are a fault only for a reader that is left with nothing.
    const bool kept_apart = has_policy(found, Policy::partition) && (shares_a_partition || !heard.empty());
    if (kept_apart || heard.contains(flow->source.guid)) continue;
    auto& all = merged.try_emplace({flow->leg->route->name, flow->leg->output, flow->source.topic}, flow, Mismatches())
                    .first->second.second;
    std::copy_if(found.begin(), found.end(), std::back_inserter(all),
                 [&](const Mismatch& m) { return !has_policy(all, m.policy); });
  }
  for (auto& [key, entry] : merged) {
    problems.push_back(unserved_reader(*entry.first, reader, std::move(entry.second), directory, route_counters));
  }
}

/// The longest literal part of a pattern, which is what a misspelling would be in.
std::string stem_of(const std::string& pattern) {
  std::string stem;
  for (size_t start = 0; start <= pattern.size();) {
    const size_t end = std::min(pattern.find_first_of("*?[]", start), pattern.size());
    if (end - start > stem.size()) stem = pattern.substr(start, end - start);
    start = end + 1;
  }
  return stem;
}

Names near_topics(const Route& route, const Names& topics) {
  constexpr size_t most_shown = 3;
  std::set<std::string> found;
  for (size_t i = 0; i < route.topics.size() && found.size() < most_shown; ++i) {
    const std::string& pattern = route.topics[i];
    const std::string stem = stem_of(pattern);
    for (const auto& name : near_misses(stem, topics, most_shown)) found.insert(name);
    // A pattern stands for many endings, so compare its stem with the beginnings too.
    for (size_t t = 0; is_pattern(pattern) && t < topics.size() && found.size() < most_shown; ++t) {
      if (!near_misses(stem, {topics[t].substr(0, stem.size())}, 1).empty()) found.insert(topics[t]);
    }
  }
  Names quoted;
  for (const auto& name : found) {
    if (!matches_any(route.topics, name)) quoted.push_back(in_quotes(name));
  }
  return quoted;
}

}  // namespace

Problem unreadable_writer(const Refusal& refusal, const Endpoint& writer, const Directory& directory,
                          RouteCounters& route_counters) {
  const Leg& leg = *refusal.leg;
  Problem problem = mismatch_on(leg, writer.topic, writer, refusal.mismatches, directory, route_counters);
  RouteInput cure = input_to_read(writer, refusal.mismatches);
  keep_partitions(cure.partition, leg.from.partition.value_or(Names()));
  const bool swapped = leg.reversed && leg.route->to.front().partition && cure.qos.keys.none();
  problem.cure = settings_line(swapped ? "to" : "from", cure.partition, cure.qos);
  if (has_policy(refusal.mismatches, Policy::type)) {
    Names types = leg.route->type;
    types.push_back(writer.type);
    problem.cure += fmt::format("{}type: {}", problem.cure.empty() ? "" : ", ", format_list(types));
  }
  return problem;
}

std::vector<Problem> unserved_readers(const std::vector<const FlowPlan*>& flows, const Directory& directory,
                                      RouteCounters& route_counters) {
  std::vector<Problem> problems;
  if (flows.empty()) return problems;
  for (const Endpoint* reader : directory.on_topic(flows.front()->mirror.topic, Role::reader)) {
    // Another router has a reader for each kind of writer, and reports by itself one that it cannot read.
    if (!directory.owner_of(*reader).router_name.empty()) continue;
    diagnose_reader(*reader, flows, directory, route_counters, problems);
  }
  return problems;
}

std::vector<Problem> transport_problems(const std::string& domain, const TransportStatus& status) {
  std::vector<Problem> problems;
  for (const auto& fault : status.faults) problems.push_back(Problem::plain(Problem::Kind::link, fault));
  for (const auto& link : status.links) {
    if (link.connections > 0) continue;
    problems.push_back(
        Problem::plain(Problem::Kind::link,
                       fmt::format("domain {}: the link to {} is down: {}", printable(domain), in_quotes(link.peer),
                                   link.last_error.empty() ? "no answer yet" : link.last_error)));
  }
  return problems;
}

Problem failed_flow(const FlowPlan& flow, std::string_view reason, Problem::Kind kind) {
  Problem problem;
  problem.kind = kind;
  problem.route = flow.leg->route->name;
  problem.output = flow.leg->output;
  problem.topic = flow.source.topic;
  problem.endpoint = flow.source.guid;
  problem.message =
      fmt::format("route {} cannot {} topic {}: {}", in_quotes(problem.route),
                  kind == Problem::Kind::key ? "find the keys of" : "forward", describe_topic(flow.source), reason);
  return problem;
}

Problem failed_service(const FlowPlan& replies, std::string_view reason, Problem::Kind kind) {
  Problem problem = failed_flow(replies, "", kind);
  problem.endpoint.reset();
  problem.message =
      fmt::format("route {} cannot carry calls of the service {} in domain {}: {}", in_quotes(problem.route),
                  in_quotes(ros::name_of(problem.topic)->name), printable(replies.leg->from.domain), reason);
  return problem;
}

Problem slow_reader(const FlowPlan& flow, const Guid& reader, Duration waited, const Directory& directory) {
  Problem problem = failed_flow(flow, "", Problem::Kind::slow_reader);
  problem.endpoint = reader;
  if (const Endpoint* known = directory.find(reader)) problem.owner = directory.owner_of(*known);
  problem.message = fmt::format("{} in domain {} has been holding up topic {} of route {} for {} s, so that {}",
                                describe(Role::reader, reader, problem.owner), printable(flow.leg->to.domain),
                                describe_topic(flow.source), in_quotes(problem.route), waited / std::chrono::seconds(1),
                                flow.holds_back() ? "a full queue slows its source" : "a full queue drops samples");
  return problem;
}

Problem thinned_flow(const FlowPlan& flow, const Shortfall& shortfall, const Directory& directory) {
  Problem problem = failed_flow(flow, "", Problem::Kind::slow_reader);
  problem.endpoint = shortfall.reader;
  if (const Endpoint* known = shortfall.reader ? directory.find(*shortfall.reader) : nullptr)
    problem.owner = directory.owner_of(*known);
  std::string what = "the router itself";
  if (shortfall.cause == Shortfall::Cause::bandwidth) what = "its max_bandwidth";
  if (shortfall.cause == Shortfall::Cause::output) what = "the link of domain " + printable(flow.leg->to.domain);
  if (shortfall.reader) what += ", or " + describe(Role::reader, *shortfall.reader, problem.owner) + " behind it,";
  problem.message = fmt::format("route {} forwards only the newest samples of topic {}, because {} cannot keep up",
                                in_quotes(problem.route), describe_topic(flow.source), what);
  return problem;
}

Problem untyped_mirror(const FlowPlan& flow, const TypeAnswer& answer, const DomainView& source,
                       const DomainView& target) {
  Problem problem = failed_flow(flow, "", Problem::Kind::type);
  problem.message = fmt::format(
      "route {} forwards topic {} without the type of {}, so readers match it by the name {}: {}",
      in_quotes(problem.route), describe_topic(flow.source),
      describe(Role::writer, flow.source.guid, source.directory.owner_of(flow.source)), in_quotes(flow.source.type),
      answer.type ? obstacle_to_announcing(*answer.type, target) : answer.failure);
  if (answer.failure.ends_with(new_kinds)) {
    problem.message += "; if no type in that domain has those, the router may ask";
    const Node always = Node::map({Node::entry("type_lookup", Node::scalar("always"))});
    problem.cure = "domains: " + format_yaml_line(Node::map({Node::entry(source.config.name, always)}));
  }
  return problem;
}

Problem missing_keys(const FlowPlan& flow) {
  const std::string writer = "writer " + format_guid(flow.source.guid);
  const std::string type = in_quotes(flow.source.type);
  if (flow.keys) {
    return failed_flow(flow,
                       fmt::format("{} has sent payloads that are not of the type {}, and those are dropped as "
                                   "malformed; is its IDL in 'types' current?",
                                   writer, type),
                       Problem::Kind::key);
  }
  Problem problem = failed_flow(
      flow,
      fmt::format("{} sends no key hashes and tells no type. Its data flows, but policies for each instance do not act "
                  "on it, and Cyclone DDS readers may miss its disposes. Add the IDL file that declares {}",
                  writer, type),
      Problem::Kind::key);
  const size_t scope_end = flow.source.type.rfind(':');
  problem.cure = "types: " + format_list({flow.source.type.substr(scope_end + 1) + ".idl"});
  return problem;
}

Problem idle_route(const Route& written, const std::map<std::string, const Directory*>& directories,
                   const DomainConfig& from) {
  const Route route = ros::spelled_out(written);
  Problem problem;
  problem.kind = Problem::Kind::no_topic;
  problem.route = route.name;
  Names lacking;
  if (!route.topics.empty()) lacking.push_back("no writer of " + printable(format_list(route.topics)));
  if (!route.ros_nodes.empty()) lacking.push_back("no node " + printable(format_list(route.ros_nodes)));
  problem.message = fmt::format("route {} has matched no topic: domain {} has {}", in_quotes(route.name),
                                printable(route.from.domain), listed(lacking, "and"));
  for (const auto& [domain, directory] : directories) {
    const Names topics = directory->topics();
    if (domain == route.from.domain) {
      const Names near = near_topics(route, topics);
      if (!near.empty()) problem.message += fmt::format("; did you mean {}?", listed(near));
      const auto is_ros_name = [&](const std::string& topic) { return topic.starts_with('/'); };
      if (std::ranges::any_of(written.topics, is_ros_name)) problem.message += "; ROS 2 names belong in 'ros_topics'";
      if (directory->participant_count() == 0)
        problem.message += "; no other participant is seen in that domain: " + likely_causes_of_silence(from);
      continue;
    }
    const auto elsewhere =
        std::find_if(topics.begin(), topics.end(), [&, &known = *directory](const std::string& topic) {
          return matches_any(route.topics, topic) && !known.on_topic(topic, Role::writer).empty();
        });
    if (elsewhere != topics.end()) {
      problem.message += fmt::format("; {} has a writer in domain {}", in_quotes(*elsewhere), printable(domain));
    }
  }
  return problem;
}

}  // namespace qosbridge
