// One joined DDS domain. This header and those it includes are all that the rest of the program sees of Cyclone.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "config/model/config.h"
#include "router/cyclone/error.h"
#include "router/cyclone/internal/remote_writer.h"
#include "routes/flow/demultiplexer.h"
#include "routes/flow/output.h"
#include "routes/payload/type_lookup.h"
#include "routes/plan/directory.h"
#include "routes/plan/plan.h"
#include "routes/route_counters.h"

namespace qosbridge::cyclone {

/// For the control thread only. What it makes must be gone before it is.
class Domain {
 public:
  /// Joins, with the settings of CYCLONEDDS_URI too. Throws DdsError, with Cyclone's own reason.
  /// `router_name` is empty where this is no router.
  Domain(const DomainConfig& config, const std::string& router_name, Wake on_discovery);
  Domain(const Domain&) = delete;
  Domain& operator=(const Domain&) = delete;
  ~Domain();

  /// What has changed since the last call. The router's own entities are left out.
  Discoveries take_discoveries();

  /// A reader that lives as long as the result. Throws DdsError.
  std::shared_ptr<void> open_input(const EndpointSpec& spec, std::shared_ptr<Demultiplexer> demux,
                                   Demultiplexer::Reader identity);

  /// Throws DdsError.
  std::unique_ptr<Mirror> open_mirror(const FlowPlan& plan, Series& series, Wake wake, InitialHistory initial = {});

  /// Nothing while it is being looked up; `on_discovery` is called when that is over. With an `obstacle`, the endpoint
  /// is not asked.
  std::optional<TypeAnswer> type_of(const Endpoint& endpoint, const std::string& obstacle);
  /// Lets the reader match mirrors of a type that is not its own.
  void allow_type(const Endpoint& reader, const AnnouncedType& type);
  /// For when it has left.
  void forget_type_of(const Endpoint& endpoint);

  /// See ros::GidSizes::conflict.
  [[nodiscard]] std::string graph_conflict() const;

  /// Sends something that every participant answers.
  void ping_participants();
  /// How long ago anything came from it. Infinite if it is not known.
  [[nodiscard]] Duration silence_of(const Guid& participant) const;

  std::shared_ptr<RemoteWriter> remote_writer(const Guid& guid);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Finds out whether the settings work, unseen by anyone and even while the id is in use. Throws as Domain does.
void try_settings(const DomainConfig& config);

/// Sends Cyclone's own messages to `sink`, which any thread may then call. It must call no DDS function.
void set_log_sink(void (*sink)(LogLevel level, std::string_view message));

std::string version();

}  // namespace qosbridge::cyclone
