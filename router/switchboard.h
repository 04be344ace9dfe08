// Turns the plan into flows: it starts, changes and ends them to match. For the control thread only.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "router/keepers.h"
#include "router/mailbox.h"
#include "routes/surroundings.h"

namespace qosbridge {

class Switchboard {
 public:
  /// `wake` is called, on a forwarder, when a flow has finished.
  Switchboard(Sites& sites, Ledger& ledger, ProblemBoard& problems, Heartbeat& heartbeat, ForwarderPool& forwarders,
              Wake wake);
  Switchboard(const Switchboard&) = delete;
  Switchboard& operator=(const Switchboard&) = delete;
  ~Switchboard();

  Keepers& keepers() { return keepers_; }
  [[nodiscard]] const Store* store() const { return keepers_.store(); }

  /// For the next `use`.
  void use_types(const std::map<std::string, KeyLayout>& layouts);

  /// Plans anew for every writer. Legs whose two domains are not both joined are left out.
  void use(const Legs& legs);

  /// Acts on discovery, finished flows and timers. Tells when to call again.
  TimePoint step();

  /// Ends every flow by `deadline`, disposing nothing, and starts no more.
  void stop(TimePoint deadline);
  [[nodiscard]] bool has_flows() const;

 private:
  struct Finished {
    Site* site;
    Guid writer;
    const RunningFlow* flow;
  };

  /// A domain's name, and a writer there.
  using WriterId = std::pair<std::string, Guid>;

  void discover(Site& site);
  void replan(const WriterId& id);
  void replan_dependents(const Site& site, const Endpoint& endpoint);
  /// Says whether it has got through them all by `until`.
  bool plan_unplanned(TimePoint until);
  /// A new durable flow needs a reader that has yet to fetch the writer's history: one with an id above `used_readers`.
  void plan_for(Site& site, const Endpoint& writer, uint64_t used_readers, bool has_left = false);
  /// Gives the flows their keys, and tells the type for their mirrors to announce.
  TypeDescription settle_type(Site& site, const Endpoint& writer, WriterPlan& plan, bool has_left);
  /// Takes the flows that run already out of `wanted`, and ends those that are not in it.
  void keep_or_retire(const Guid& writer, SourceWriter& source, std::vector<FlowPlan>& wanted);
  /// False if it cannot start yet.
  bool start_flow(Site& site, SourceWriter& source, FlowPlan plan, const TypeDescription& type, uint64_t used_readers);
  void on_departure(Site& site, const Guid& writer);
  void reap(const Finished& finished);

  Sites& sites_;
  Ledger& ledger_;
  ProblemBoard& problems_;
  Heartbeat& heartbeat_;
  ForwarderPool& forwarders_;
  const Wake wake_;
  /// Tells this router from all others, in the provenance of its mirrors.
  const std::string id_;
  const SystemClock clock_{};
  Lanes lanes_;
  Keepers keepers_;
  bool stopping_ = false;

  std::map<std::string, std::shared_ptr<const KeyLayout>> layouts_;
  Dependents<WriterId> dependents_;
  Mailbox<Finished> finished_{wake_};
  Mailbox<WriterId> troubled_{wake_};
};

}  // namespace qosbridge
