// A discovered writer of a routed topic, with its flows and its standbys. For the control thread only.
#pragma once

#include <list>

#include "router/control/durable_writers.h"
#include "router/control/writer_limits.h"
#include "routes/flow/flow.h"
#include "routes/flow/standby.h"

namespace qosbridge {

/// A flow with all that it needs. Members go in reverse order, so each may refer to those above it.
struct RunningFlow {
  FlowPlan plan;
  DomainUse from;
  DomainUse target;
  /// Its name in the target's DomainView::own.
  Guid claim{};
  /// Set if the plan is kept.
  std::optional<DurableWriters::Use> durable{};
  std::optional<StandbyMark> standby_mark{};
  std::shared_ptr<OutputTopic> output_topic{};
  std::shared_ptr<LatencyHistogram> latency{};
  std::shared_ptr<Bandwidth> bandwidth{};
  std::shared_ptr<Source> source{};
  /// Null while it is dormant.
  std::shared_ptr<const InputPool::Input> input{};
  /// It has one of these two.
  std::unique_ptr<Mirror> mirror{};
  std::unique_ptr<SharedOutput> port{};
  std::unique_ptr<Flow> flow{};
  /// It has been told to end, and is no longer part of the plan.
  bool retiring = false;
};

struct RunningStandby {
  FlowPlan plan;
  StandbyMark mark;
  std::shared_ptr<const InputPool::Input> input;
  std::unique_ptr<Standby> standby;
  /// Since when it has had no rival.
  TimePoint alone_since = never;
};

/// What runs for one writer. FlowManager alone changes it.
class SourceWriter {
 public:
  SourceWriter(JoinedDomain& domain, const Endpoint& writer)
      : domain_(domain),
        guid_(writer.guid),
        topic_(writer.topic),
        demux_(domain.inputs().demux(writer.topic)),
        remote_(domain.dds().remote_writer(writer.guid)) {}
  SourceWriter(const SourceWriter&) = delete;
  SourceWriter& operator=(const SourceWriter&) = delete;
  /// No flow of it may be running.
  ~SourceWriter() { demux_->forget(guid_); }

  [[nodiscard]] JoinedDomain& domain() const { return domain_; }
  [[nodiscard]] const Guid& guid() const { return guid_; }
  [[nodiscard]] WriterId id() const { return {domain_.name(), guid_}; }
  [[nodiscard]] Demultiplexer& demux() const { return *demux_; }
  [[nodiscard]] const std::list<RunningFlow>& flows() const { return flows_; }

 private:
  friend class FlowManager;

  JoinedDomain& domain_;
  const Guid guid_;
  const std::string topic_;
  const std::shared_ptr<Demultiplexer> demux_;
  const std::shared_ptr<Source> remote_;
  std::list<RunningFlow> flows_;
  std::list<RunningStandby> standbys_;
  /// The inputs of retired flows, while their successors cannot start yet.
  std::set<std::shared_ptr<const InputPool::Input>> reserved_;
  /// For flows that have yet to start.
  bool is_held_back_ = false;
};

}  // namespace qosbridge
