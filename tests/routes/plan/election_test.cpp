// The plans of several routers, each of which learns late what the others have done.
#include <fmt/format.h>

#include <list>

#include "router/control/planner.h"
#include "routes/plan/election.h"
#include "tests/support/expectations.h"
#include "tests/support/random_qos.h"
#include "tests/support/values.h"

namespace qosbridge::test {
namespace {

/// What is on the wire in one domain.
struct Wire {
  std::map<Guid, Participant> participants;
  std::map<Guid, Endpoint> writers;
};

using World = std::map<std::string, Wire>;

Guid new_guid() {
  static uint32_t count = 0;
  Guid made;
  std::memcpy(made.bytes.data(), &++count, sizeof count);
  return made;
}

class Member {
 public:
  Member(World& world, Legs legs, int age)
      : world_(world), legs_(std::move(legs)), id_(make_router_id(WallTime(age * 1s), 0)) {
    for (const auto& leg : legs_) {
      for (const auto& name : {leg->from.domain, leg->to.domain}) {
        views_[name];
        world_[name].participants[participant_] = {participant_, "", "", "", router_name_of(id_, name)};
      }
    }
  }
  Member(const Member&) = delete;
  Member& operator=(const Member&) = delete;

  ~Member() {
    for (auto& [name, wire] : world_) {
      wire.participants.erase(participant_);
      std::erase_if(wire.writers, [&](const auto& entry) { return entry.second.participant == participant_; });
    }
  }

  [[nodiscard]] const Legs& legs() const { return legs_; }

  /// Catches up with each domain by this chance, and carries out its plans. Says whether a mirror came or went.
  bool step(Dice& dice, int percent) {
    for (auto& [name, view] : views_) {
      if (dice.chance(percent)) discover(name, view);
    }
    bool changed = false;
    for (auto flow = flows_.begin(); flow != flows_.end();) {
      const auto current = flow++;
      const std::string& from = current->second.leg->from.domain;
      const Endpoint* source = views_[from].directory.find(current->second.source.guid);
      const auto plans = source != nullptr ? plan(from, *source) : std::vector<FlowPlan>();
      if (std::ranges::any_of(plans, [&](const FlowPlan& next) {
            return next.leg == current->second.leg && can_become(current->second, next);
          }))
        continue;
      views_[current->second.leg->to.domain].own.remove(current->first);
      world_[current->second.leg->to.domain].writers.erase(current->first);
      flows_.erase(current);
      changed = true;
    }
    for (auto& [name, view] : views_) {
      for (const Endpoint* source : view.directory.on_topic("Pose", Role::writer)) {
        for (const FlowPlan& flow : plan(name, *source)) changed = start(flow) || changed;
      }
    }
    return changed;
  }

 private:
  void discover(const std::string& name, DomainView& view) {
    const Wire& wire = world_[name];
    for (const Endpoint* known : view.directory.on_topic("Pose", Role::writer)) {
      if (wire.writers.contains(known->guid)) continue;
      view.departed.add(*known);
      view.directory.remove(Guid(known->guid));
    }
    for (const auto& [guid, router_name] : std::map(view.directory.router_names())) {
      if (!wire.participants.contains(guid)) view.directory.remove(guid);
    }
    for (const auto& [guid, participant] : wire.participants) {
      if (guid != participant_) view.directory.add(participant);
    }
    for (const auto& [guid, writer] : wire.writers) {
      if (writer.participant != participant_ && view.directory.find(guid) == nullptr) view.directory.add(writer);
    }
  }

  /// Those that do not stand by.
  std::vector<FlowPlan> plan(const std::string& domain, const Endpoint& source) {
    Legs legs = legs_;
    std::erase_if(legs, [&](const auto& leg) { return leg->from.domain != domain; });
    PlanContext context([&](const std::string& name) -> const DomainView& { return views_.at(name); });
    std::vector<FlowPlan> flows = plan_in(context, legs, source, id_).flows;
    std::erase_if(flows, [](const FlowPlan& flow) { return flow.rival.has_value(); });
    return flows;
  }

  bool start(const FlowPlan& flow) {
    const auto is_it = [&](const auto& other) {
      return other.second.leg == flow.leg && other.second.source.guid == flow.source.guid;
    };
    if (std::ranges::any_of(flows_, is_it)) return false;
    const Guid guid = new_guid();
    flows_.emplace(guid, flow);
    views_[flow.leg->to.domain].own.add(claim_of(flow, guid));
    world_[flow.leg->to.domain].writers[guid] = {flow.mirror, guid, participant_};
    return true;
  }

  World& world_;
  const Legs legs_;
  const std::string id_;
  const Guid participant_ = new_guid();
  std::map<std::string, DomainView> views_;
  std::map<Guid, FlowPlan> flows_;
};

Legs legs_between(int from, const std::string& to, bool both_ways = false) {
  return legs_of(config_of(
      fmt::format("routes: {{name: r, topics: Pose, from: {}, to: [{}], bidirectional: {}}}", from, to, both_ways)));
}

Legs random_legs(Dice& dice, int domains) {
  const int from = dice.below(domains);
  const int to = (from + 1 + dice.below(domains - 1)) % domains;
  const int second = dice.below(domains);
  if (second != from && second != to && dice.chance(30)) return legs_between(from, fmt::format("{}, {}", to, second));
  return legs_between(from, std::to_string(to), dice.chance(50));
}

bool settles(std::list<Member>& routers, Dice& dice) {
  for (int round = 0; round < 100; ++round) {
    bool changed = false;
    for (auto& router : routers) changed = router.step(dice, 100) || changed;
    if (!changed) return true;
  }
  return false;
}

std::set<std::string> reachable(const std::list<Member>& routers) {
  std::set<std::string> domains{"0"};
  for (size_t round = 0; round < routers.size(); ++round) {
    for (const auto& router : routers) {
      for (const auto& leg : router.legs()) {
        if (domains.contains(leg->from.domain)) domains.insert(leg->to.domain);
      }
    }
  }
  return domains;
}

void churn(World& world, std::list<Member>& routers, Dice& dice, int domains, int& born) {
  const auto any = [&] { return std::next(routers.begin(), dice.below(static_cast<int>(routers.size()))); };
  for (int event = 0; event < 60; ++event) {
    if (routers.empty() || (routers.size() < 10 && dice.chance(20))) {
      routers.emplace_back(world, random_legs(dice, domains), ++born);
    } else if (dice.chance(8)) {
      routers.erase(any());
    } else {
      any()->step(dice, 50);
    }
  }
}

TEST(Election, AnyTopologySettlesOnOneCopyForEachReachableDomain) {
  for (unsigned seed = 1; seed <= 100; ++seed) {
    Dice dice(seed);
    const int domains = 2 + dice.below(6);
    World world;
    world["0"].writers[guid(1)] = writer();
    std::list<Member> routers;
    int born = 0;
    for (int phase = 0; phase < 4; ++phase) {
      churn(world, routers, dice, domains, born);
      ASSERT_TRUE(settles(routers, dice)) << "seed " << seed;
      for (const auto& [name, wire] : world)
        ASSERT_EQ(wire.writers.size(), reachable(routers).count(name)) << "seed " << seed << ", domain " << name;
    }
    world["0"].writers.erase(guid(1));
    ASSERT_TRUE(settles(routers, dice));
    for (const auto& [name, wire] : world)
      ASSERT_EQ(wire.writers.size(), 0U) << "seed " << seed << ": a mirror outlives its origin";
  }
}

TEST(Election, AnOlderRouterThatComesBackTakesNothingAway) {
  Dice dice(1);
  World world;
  world["0"].writers[guid(1)] = writer();
  std::list<Member> routers;
  routers.emplace_back(world, legs_between(0, "1"), 2);
  ASSERT_TRUE(settles(routers, dice));
  const Guid mirror = world["1"].writers.begin()->first;
  routers.emplace_front(world, legs_between(0, "1"), 1);
  ASSERT_TRUE(settles(routers, dice));
  EXPECT_EQ(world["1"].writers.size(), 1U);
  EXPECT_TRUE(world["1"].writers.contains(mirror));
}

TEST(Provenance, WhateverAWriterAnnouncesStaysBoundedInItsMirror) {
  Dice dice(1);
  const Legs legs = legs_between(0, "1");
  for (int round = 0; round < 200; ++round) {
    Endpoint source = writer();
    std::string junk;
    for (int length = dice.one_of({3, 100, 20'000}); length > 0; --length)
      junk += dice.one_of({';', ',', '=', '.', '9', '9', '\xff', ' '});
    for (const char* name : {"qosbridge.origin", "qosbridge.path", "qosbridge.term"})
      source.qos.properties[name] = junk;
    source.qos.group_data = "qosbridge.farewell " + junk;
    const WriterPlan plan = plan_writer(legs, source, "me");
    ASSERT_EQ(plan.flows.size() + plan.obstacles.size(), 1U);
    for (const auto& flow : plan.flows) {
      for (const auto& [name, value] : flow.mirror.qos.properties) EXPECT_LT(value.size(), 8000U);
      EXPECT_TRUE(has_passed(claim_of(flow, {}), "me"));
    }
    for (const auto& obstacle : plan.obstacles) EXPECT_CONTAINS(obstacle.reason, "passed 32 routers");
  }
}

TEST(Provenance, AFarewellIsReadBackAndNotPassedOn) {
  const HandoverMark handover_mark{guid(' '), 42, WallTime(5s), true};
  Qos mirror = qos("group_data: own");
  record_handover_mark(handover_mark, mirror);
  EXPECT_EQ(handover_mark_of(mirror), handover_mark);
  strip_provenance(mirror);
  EXPECT_EQ(mirror.group_data, "own");
}

}  // namespace
}  // namespace qosbridge::test
