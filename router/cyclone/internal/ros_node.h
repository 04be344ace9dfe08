// The router as a node in a domain's ROS 2 graph, from the moment that it has an endpoint on a ROS 2 topic there and
// knows in which form to say so. The nodes that it routes there are nodes of its participant too.
#pragma once

#include <mutex>

#include "router/cyclone/internal/blob.h"
#include "router/cyclone/participants.h"
#include "routes/counters.h"
#include "routes/flow/demultiplexer.h"
#include "routes/payload/ros_graph.h"
#include "routes/plan/directory.h"

struct ddsi_proxy_reader;
struct ddsi_writer;

namespace qosbridge::cyclone {

class WriterCache;

class RosNode {
 public:
  /// All three outlive it. `wake` is called, on another thread, when `update` has something to do.
  RosNode(const DomainConfig& config, ddsi_domaingv& domain, Participants& participants, Wake wake);
  RosNode(const RosNode&) = delete;
  RosNode& operator=(const RosNode&) = delete;
  ~RosNode();

  /// Takes the changes to the router's own endpoints, and to all others. Adds what their nodes have told. Throws
  /// DdsError.
  void update(const Discoveries& own, Discoveries& others);
  /// From the next update on, it reads the graph even if the router has no endpoint in it.
  void watch_nodes();

  /// See GidSizes::conflict.
  [[nodiscard]] std::string conflict() const;
  /// The user data for an endpoint of the router on this topic that would else have none.
  [[nodiscard]] std::string filler_for(const std::string& topic) const;

 private:
  /// Takes the messages of one writer of the graph's topic.
  struct NodeListener final : Sink {
    NodeListener(RosNode& owner, const Guid& of) : node(owner), participant(of) {}
    void offer(const SampleRef& sample) override;

    RosNode& node;
    const Guid participant;
  };

  /// Says whether the graph has changed.
  bool follow_own(const Discoveries& own);
  void follow_nodes(const Discoveries& others);
  void follow(const Endpoint& endpoint, const Participant& owner);
  void join();
  void announce();
  /// 0 for a reader that is to get nothing yet.
  [[nodiscard]] int32_t gid_size_for(const ddsi_proxy_reader& reader) const;
  SampleRef message_for(const SampleRef& written, const ddsi_proxy_reader& reader);

  const DomainConfig& config_;
  ddsi_domaingv& domain_;
  Participants& participants_;
  const Wake wake_;
  ros::GraphEntry entry_;
  /// The node of each of the router's endpoints in it.
  std::map<Guid, std::string> own_nodes_;
  bool is_in_graph_ = false;
  bool is_watching_ = false;
  bool has_type_hashes_ = false;
  std::map<Guid, Participant> others_;
  /// By writer.
  std::map<Guid, NodeListener> nodes_;

  /// Guards these against Cyclone's threads.
  mutable std::mutex mutex_;
  ros::GidSizes sizes_;
  /// The participants that read the graph and are no part of it.
  std::set<Guid> plain_readers_;
  /// The latest, by GID size.
  std::map<int32_t, SampleRef> messages_;
  /// Some reader may now get a message that it was refused.
  bool is_outdated_ = false;
  /// The last message of each participant, and those that `update` has yet to pass on.
  std::map<Guid, ros::GraphEntry> graphs_;
  std::set<Guid> changed_graphs_;

  std::shared_ptr<Demultiplexer> demux_ = std::make_shared<Demultiplexer>(size_t{1} << 20U);
  std::unique_ptr<InputReader> listener_;
  Counters uncounted_;
  BlobTopic topic_;
  Entity announcer_;
  ddsi_writer* internal_ = nullptr;
  WriterCache* cache_ = nullptr;
};

}  // namespace qosbridge::cyclone
