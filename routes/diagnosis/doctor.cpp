#include "routes/diagnosis/doctor.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "config/load.h"
#include "config/model/partitions.h"
#include "config/model/ros.h"
#include "routes/diagnosis/explanation.h"
#include "routes/plan/plan.h"
#include "routes/plan/provenance.h"

namespace qosbridge {
namespace {

Route route_for(const Checkup::Finding& finding) {
  const Endpoint& writer = finding.writer.endpoint;
  Route route;
  const auto name = ros::usable_name_of(writer.topic, writer.type);
  if (name && name->kind != ros::Kind::topic && finding.mismatches.empty()) {
    // The server is on the `from` side.
    const bool is_reply = name->kind == ros::Kind::reply;
    route.ros_services = {name->name};
    route.from.domain = (is_reply ? finding.writer : finding.reader).domain;
    route.to.emplace_back().domain = (is_reply ? finding.reader : finding.writer).domain;
    return route;
  }
  name.has_value()&& name->kind == ros::Kind::topic ? route.ros_topics = {name->name}
                                                    : route.topics = {as_literal_pattern(writer.topic)};
  route.from.domain = finding.writer.domain;
  route.to = {output_to_serve(finding.reader.endpoint, finding.mismatches)};
  route.to.front().domain = finding.reader.domain;
  // Only this writer's partition is to be moved, and not every one.
  if (route.to.front().partition) route.from.partition = input_to_read(writer, finding.mismatches).partition;
  return route;
}

bool is_request(const std::string& topic) {
  return ros::is_call(topic) && ros::name_of(topic)->kind == ros::Kind::request;
}

class Examination {
 public:
  Examination(const std::vector<ObservedDomain>& domains, const Config& config)
      : domains_(domains), legs_(legs_of(config)) {}

  Checkup run() {
    for (const auto& domain : domains_) {
      Checkup::Census census{domain.config.name, domain.directory.participant_count()};
      for (const auto& topic : domain.directory.topics()) {
        const auto readers = domain.directory.on_topic(topic, Role::reader);
        ++census.topics;
        census.writers += domain.directory.on_topic(topic, Role::writer).size();
        census.readers += readers.size();
        for (const Endpoint* reader : readers) {
          // A router answers for its own readers, in its status.
          if (domain.directory.owner_of(*reader).router_name.empty()) examine_reader(domain, *reader);
        }
      }
      checkup_.domains.push_back(census);
      if (census.participants == domain.directory.router_names().size())
        notes_.insert(fmt::format("domain {} has no application; {}", printable(census.name),
                                  likely_causes_of_silence(domain.config)));
    }
    checkup_.notes.assign(notes_.begin(), notes_.end());
    prescribe();
    return std::move(checkup_);
  }

 private:
  static Checkup::Party party(const ObservedDomain& domain, const Endpoint& endpoint) {
    return {domain.config.name, endpoint, domain.directory.owner_of(endpoint)};
  }

  void examine_reader(const ObservedDomain& home, const Endpoint& reader) {
    // A reader that hears a router's mirror of a writer has no need to hear that writer.
    std::set<std::string> heard;
    bool has_neighbour = false;
    for (const Endpoint* writer : home.directory.on_topic(reader.topic, Role::writer)) {
      const Mismatches found = mismatches(*writer, reader);
      has_neighbour = has_neighbour || !has_policy(found, Policy::partition);
      if (!found.empty()) continue;
      examine_call(home, *writer, reader);
      heard.insert(origin_of(*writer));
      if (!writer->type_id.empty() && !reader.type_id.empty() && writer->type_id != reader.type_id) {
        notes_.insert(fmt::format("{} has several versions of its type, which talk only if XTypes can assign them",
                                  describe_topic(reader)));
      }
    }
    bool has_any_writer = false;
    for (const auto& domain : domains_) {
      for (const Endpoint* writer : domain.directory.on_topic(reader.topic, Role::writer)) {
        has_any_writer = true;
        // Each domain has these for itself. A node's own service still counts once a client waits for it.
        if (&domain != &home && ros::is_of_every_node(reader.topic) && !ros::is_call(reader.topic)) continue;
        Mismatches found = mismatches(*writer, reader);
        // Domains and partitions keep traffic apart on purpose, unless the reader is left with nothing.
        const bool apart = &domain != &home || has_policy(found, Policy::partition);
        if (heard.contains(origin_of(*writer)) || (apart && has_neighbour) || is_routed(domain, *writer, home, reader))
          continue;
        record({party(domain, *writer), party(home, reader), 1, std::move(found), "", ""});
      }
    }
    // A server with no client is waiting for one, as it should.
    const bool may_be_alone =
        is_request(reader.topic) || (ros::is_of_every_node(reader.topic) && !ros::is_call(reader.topic));
    if (!has_any_writer && !may_be_alone) note_lonely(home, reader);
  }

  /// The two match, and still no call succeeds.
  void examine_call(const ObservedDomain& home, const Endpoint& client, const Endpoint& server) {
    const auto is_fast_dds = [&](const Endpoint& one) { return home.directory.owner_of(one).stack == Stack::fast_dds; };
    if (!is_request(client.topic) ||
        !((is_fast_dds(client) && server.is_cyclone) || (client.is_cyclone && is_fast_dds(server))))
      return;
    const auto vendor = [](const Endpoint& one) { return one.is_cyclone ? "Cyclone DDS" : "Fast DDS"; };
    record({party(home, client),
            party(home, server),
            1,
            {},
            "",
            fmt::format("a {} client cannot call a {} server, since rmw_fastrtps and rmw_cyclonedds match replies to "
                        "requests in different ways; give both the same RMW_IMPLEMENTATION, or a domain each with "
                        "a route of ros_services between",
                        vendor(client), vendor(server))});
  }

  bool is_routed(const ObservedDomain& from, const Endpoint& writer, const ObservedDomain& to, const Endpoint& reader) {
    Legs legs;
    std::copy_if(legs_.begin(), legs_.end(), std::back_inserter(legs),
                 [&](const auto& leg) { return leg->from.domain == from.config.name; });
    const WriterPlan plan = plan_writer(legs, writer, "doctor");
    for (const auto& refusal : plan.refusals) {
      notes_.insert(fmt::format("route {} cannot read a writer of {}: {}", in_quotes(refusal.leg->route->name),
                                in_quotes(writer.topic), describe(refusal.mismatches)));
    }
    return std::any_of(plan.flows.begin(), plan.flows.end(), [&](const FlowPlan& flow) {
      if (flow.leg->to.domain != to.config.name || flow.mirror.topic != reader.topic) return false;
      const Mismatches found = mismatches(flow.mirror, reader);
      const auto names = fmt::format("route {}, once it runs,", in_quotes(flow.leg->route->name));
      notes_.insert(found.empty() ? fmt::format("{} bridges {}", names, in_quotes(reader.topic))
                                  : fmt::format("{} cannot serve a reader of {}: {}", names, in_quotes(reader.topic),
                                                describe(found)));
      return found.empty();
    });
  }

  void note_lonely(const ObservedDomain& home, const Endpoint& reader) {
    Names written = home.directory.topics();
    std::erase_if(written, [&](const auto& topic) { return home.directory.on_topic(topic, Role::writer).empty(); });
    notes_.insert(fmt::format("{} has a reader in domain {} but no writer{}", describe_topic(reader),
                              printable(home.config.name), did_you_mean(reader.topic, written)));
  }

  void record(Checkup::Finding finding) {
    const auto identity = std::make_tuple(finding.reader.endpoint.topic, finding.writer.domain, finding.reader.domain,
                                          describe(finding.mismatches) + finding.obstacle);
    const auto [known, is_new] = known_.emplace(identity, checkup_.findings.size());
    if (is_new) {
      checkup_.findings.push_back(std::move(finding));
    } else {
      ++checkup_.findings[known->second].pairs;
    }
  }

  void prescribe() {
    Config cure;
    for (auto& finding : checkup_.findings) {
      if (finding.obstacle.empty()) finding.obstacle = obstacle(finding.mismatches);
      if (!finding.obstacle.empty()) continue;
      Route route = route_for(finding);
      const auto same = std::ranges::find_if(cure.routes, [&](Route other) {
        other.name.clear();
        return other == route;
      });
      route.name = same != cure.routes.end() ? same->name : fmt::format("bridge{}", cure.routes.size() + 1);
      finding.route = format_route(route);
      if (same == cure.routes.end()) cure.routes.push_back(std::move(route));
    }
    if (cure.routes.empty()) return;
    for (const auto& domain : domains_) cure.domains.push_back(domain.config);
    checkup_.config = format_config(cure);
  }

  const std::vector<ObservedDomain>& domains_;
  const Legs legs_;
  Checkup checkup_;
  std::set<std::string> notes_;
  std::map<std::tuple<std::string, std::string, std::string, std::string>, size_t> known_;
};

std::string line_of(const Checkup::Party& party) {
  return fmt::format("  {} in domain {}\n", describe(party.endpoint.role, party.endpoint.guid, party.owner),
                     printable(party.domain));
}

}  // namespace

Checkup examine(const std::vector<ObservedDomain>& domains, const Config& config) {
  return Examination(domains, config).run();
}

std::string doctor_report(const Checkup& checkup) {
  std::string out;
  for (const auto& domain : checkup.domains) {
    out += fmt::format("Domain {}: {}, {}, {}, {}\n", printable(domain.name),
                       counted(domain.participants, "participant"), counted(domain.topics, "topic"),
                       counted(domain.writers, "writer"), counted(domain.readers, "reader"));
  }
  for (const auto& note : checkup.notes) out += fmt::format("Note: {}\n", note);
  for (const auto& finding : checkup.findings) {
    out += fmt::format("\nTopic {}: these do not talk{}\n", describe_topic(finding.reader.endpoint),
                       finding.pairs > 1 ? fmt::format(", nor do {} more such pairs", finding.pairs - 1) : "");
    out += line_of(finding.writer) + line_of(finding.reader);
    if (finding.writer.domain != finding.reader.domain) out += "    they are in different domains\n";
    for (const auto& mismatch : finding.mismatches) out += fmt::format("    {}\n", describe({mismatch}));
    out += finding.route.empty() ? fmt::format("  No route can bridge this: {}.\n", finding.obstacle)
                                 : fmt::format("  This route would bridge it:\n    - {}\n", finding.route);
  }
  if (checkup.findings.empty()) out += "No mismatch found.\n";
  if (!checkup.config.empty()) out += "\nAs a file for `qosbridge run`:\n\n" + checkup.config;
  return out;
}

}  // namespace qosbridge
