// The clients and the servers that a relay has to do with, as discovery shows them.
#pragma once

#include "routes/calls/call_style.h"
#include "routes/plan/plan.h"
#include "routes/plan/plan_context.h"

namespace qosbridge {

/// The two endpoints of one server. They are valid until the directory changes.
struct Server {
  const Endpoint* reader;
  const Endpoint* writer;
};

/// Those of which both endpoints have been discovered.
std::vector<Server> servers_in(PlanContext& context, const std::string& domain, const std::string& reply_topic);

struct CallParties {
  struct Client {
    /// Nothing for a vendor whose way is not known.
    std::optional<CallStyle> style;
    /// Those that may be its reader of replies. Empty until that is discovered.
    std::vector<Guid> readers{};
    /// A best-effort reader cannot ask for a private reply.
    bool is_reliable = true;
    /// A router's requests reach every relay in its domain, also those that would bring them back.
    bool is_meant = true;
  };
  struct Target {
    Guid reader;
    Guid writer;

    bool operator==(const Target&) const = default;
  };

  /// By writer of requests.
  std::map<Guid, Client> clients{};
  /// The servers that new requests are for.
  std::vector<Target> targets{};
  /// The writers of replies in the servers' domain.
  std::set<Guid> reply_writers{};
  /// The readers of requests there that would not misread one. Nothing is sent while another is matched.
  std::set<Guid> safe_readers{};
};

/// The clients that `requests.input` reads. `own_reader` is that reader, once there is one.
std::map<Guid, CallParties::Client> clients_of(const FlowPlan& requests, const Guid& own_reader, PlanContext& context);

/// The one style in which a reader of requests can take them. Nothing if it can take either, as a relay can, or is no
/// server's, as a recorder's is.
std::optional<CallStyle> style_needed_by(const Endpoint& reader, const std::vector<Server>& servers,
                                         const DomainConfig& domain);

}  // namespace qosbridge
