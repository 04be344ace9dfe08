#include "router/cyclone/network.h"

#include <dds/ddsrt/log.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>

#include "router/cyclone/domain_object.h"
#include "router/cyclone/interfaces.h"
#include "router/cyclone/internal/announcers.h"
#include "router/cyclone/internal/blob.h"
#include "router/cyclone/internal/call_port.h"
#include "router/cyclone/internal/discovery.h"
#include "router/cyclone/internal/discovery_filter.h"
#include "router/cyclone/internal/input.h"
#include "router/cyclone/internal/mirror.h"
#include "router/cyclone/internal/receive_hook.h"
#include "router/cyclone/internal/remote_writer.h"
#include "router/cyclone/internal/ros_node.h"
#include "router/cyclone/internal/transport.h"
#include "router/cyclone/internal/type_service.h"
#include "router/cyclone/library.h"
#include "router/cyclone/participants.h"
#include "router/resources.h"

namespace qosbridge::cyclone {
namespace {

void (*log_sink)(LogLevel, std::string_view) = nullptr;

/// Set while a thread joins a domain: Cyclone tells why that failed only in its log.
thread_local Names* join_errors = nullptr;
/// Set while a thread leaves one. If its interface has gone, Cyclone says that it "failed to join multicast groups".
thread_local bool is_leaving = false;

void on_log(void* /*argument*/, const dds_log_data_t* data) {
  std::string_view message(data->message, data->size);
  while (message.ends_with('\n')) message.remove_suffix(1);
  // That is how the router ends a receive thread; see internal/datagram_transport.cpp.
  if (message.starts_with("UDP recvmsg") && message.ends_with("ret 0 retcode 0")) return;
  if (is_leaving && message.find("multicast groups") != std::string_view::npos) return;
  const bool is_error = (data->priority & (DDS_LC_FATAL | DDS_LC_ERROR)) != 0;
  if (is_error && join_errors != nullptr) {
    join_errors->emplace_back(message);
  } else if (is_error || (data->priority & DDS_LC_WARNING) != 0) {
    log_sink(is_error ? LogLevel::error : LogLevel::warning, message);
  } else {
    log_sink(LogLevel::debug, message);
  }
}

/// Runs `join`, and puts Cyclone's own reasons into what it throws.
void explain_failure(const DomainConfig& config, const std::function<void()>& join) {
  Names errors;
  join_errors = &errors;
  try {
    // Its sockets, with one more for each interface, and those of a link or of the files of DDS Security.
    const Resources needed{12 + static_cast<int>(config.own_interfaces().size()), 10};
    if (const std::string lack = shortage(needed); !lack.empty()) throw DdsError(lack);
    join();
  } catch (const DdsError& error) {
    join_errors = nullptr;
    const std::string id = config.name == std::to_string(config.id) ? "" : fmt::format(" (id {})", config.id);
    throw DdsError(fmt::format("cannot join domain {}{}: {}", printable(config.name), id,
                               errors.empty() ? error.what() : printable(fmt::format("{}", fmt::join(errors, "; ")))));
  }
  join_errors = nullptr;
  for (const auto& message : errors) log_sink(LogLevel::error, message);
}

ddsi_domaingv* hooked(ddsi_domaingv* domain) {
  // The forwarders flush. The setting for this is deprecated in 0.10.5, and 0.10.2 lacks the policy that replaces it.
  domain->config.whc_batch = 1;
  pin_blob_instance(domain);
  filter_discovery(*domain);
  ddsi_xqos_add_property_if_unset(&domain->default_local_plist_pp.qos, true, own_types_property, "1");
  hook_receive_threads(*domain);
  return domain;
}

/// Cyclone's domain with the router's transport, which has work to do both before and after the domain is deleted.
class Connected {
 public:
  explicit Connected(const DomainConfig& config, std::string_view more_settings = "")
      : domain_(std::make_unique<DomainObject>(config, more_settings)), internals_(internals_of(id())) {
    transport_ = DomainTransport::attach(*internals_, config);
  }
  Connected(const Connected&) = delete;
  Connected& operator=(const Connected&) = delete;
  ~Connected() {
    transport_->stop();
    is_leaving = true;
    domain_.reset();
    is_leaving = false;
  }

  [[nodiscard]] dds_domainid_t id() const { return domain_->id(); }
  [[nodiscard]] ddsi_domaingv* internals() const { return internals_; }
  [[nodiscard]] DomainTransport& transport() const { return *transport_; }

 private:
  std::unique_ptr<DomainTransport> transport_;
  std::unique_ptr<DomainObject> domain_;
  ddsi_domaingv* internals_;
};

class CycloneDomain final : public Domain {
 public:
  CycloneDomain(DomainConfig config, const std::string& router_name, Wake on_discovery)
      : config_(std::move(config)),
        domain_(config_),
        internals_(hooked(domain_.internals())),
        types_(*internals_, on_discovery),
        participants_(config_, domain_.id(), router_name.empty() ? "" : std::string(router_name_prefix) + router_name,
                      [this](const Guid& further) {
                        discovery_.ignore(further);
                        stop_announcers_leaking(internals_, further);
                      }),
        discovery_(*internals_, participants_.first(), on_discovery),
        ros_node_(config_, *internals_, participants_, std::move(on_discovery)) {
    stop_announcers_leaking(internals_, participants_.first().guid());
    domain_.transport().start(participants_.first().guid());
  }

  Discoveries take_discoveries() override {
    Discoveries own;
    Discoveries found = discovery_.take(own);
    peers_.update(found);
    try {
      ros_node_.update(own, found);
    } catch (const DdsError& error) {
      log_sink(LogLevel::warning, fmt::format("the router is missing from the ROS 2 graph: {}", error.what()));
    }
    return found;
  }

  std::unique_ptr<InputReader> open_input(const EndpointSpec& spec, std::shared_ptr<Demultiplexer> demux,
                                          Demultiplexer::Reader identity) override {
    EndpointSpec filled = spec;
    if (spec.qos.user_data.empty()) filled.qos.user_data = ros_node_.filler_for(spec.topic);
    return make_input(internals_, participants_.for_input(spec), filled, std::move(demux), identity);
  }

  std::unique_ptr<Mirror> open_mirror(const FlowPlan& plan, Series& series, Wake wake,
                                      InitialHistory initial) override {
    if (plan.announced_type() != nullptr) types_.offer(plan.type, participants_.first().guid());
    return make_mirror(
        {internals_, peers_, type_matching_, domain_.transport(), ros_node_.filler_for(plan.mirror.topic)},
        participants_.for_mirror(plan), plan, series, std::move(wake), std::move(initial));
  }

  std::unique_ptr<CallPort> open_call_port(const CallPort::Spec& spec, Series& series, CallPort::Deliver deliver,
                                           Wake wake) override {
    return make_call_port({internals_, peers_, type_matching_, domain_.transport(), ""}, participants_, spec, series,
                          std::move(deliver), std::move(wake));
  }

  std::shared_ptr<Source> remote_writer(const Guid& guid) override {
    return std::make_shared<RemoteWriter>(internals_, guid);
  }

  std::optional<TypeAnswer> type_of(const Endpoint& endpoint, const std::string& obstacle) override {
    return types_.find(endpoint, obstacle);
  }
  void allow_type(const Endpoint& reader, const AnnouncedType& type) override { type_matching_.allow(reader, type); }
  void forget_type_of(const Endpoint& endpoint) override {
    types_.forget(endpoint.guid);
    type_matching_.forget(endpoint);
  }

  std::function<void()> prepare(const DomainConfig& next) override { return domain_.transport().prepare(next); }
  InterfaceCheck on_network_change() override {
    // With no descriptor to ask with, every interface would seem to have gone.
    return shortage({.descriptors = 2}).empty() ? domain_.transport().on_network_change() : InterfaceCheck();
  }
  void on_clock_set() override { restart_timed_waits(*internals_); }
  [[nodiscard]] TransportStatus transport_status() const override { return domain_.transport().status(); }

  void watch_nodes() override { ros_node_.watch_nodes(); }
  [[nodiscard]] std::string graph_conflict() const override { return ros_node_.conflict(); }

  void ping_participants() override { dds_assert_liveliness(participants_.first().get()); }
  [[nodiscard]] Duration silence_of(const Guid& participant) const override {
    return silence_of_participant(internals_, participant);
  }

 private:
  DomainConfig config_;
  Connected domain_;
  ddsi_domaingv* internals_;
  TypeService types_;
  TypeMatching type_matching_{*internals_};
  PeerRouters peers_;
  Participants participants_;
  Discovery discovery_;
  RosNode ros_node_;
};

}  // namespace

CycloneNetwork::CycloneNetwork() {
  if (!loaded_library().fault.empty()) throw DdsError(loaded_library().fault);
}

std::unique_ptr<Domain> CycloneNetwork::join(const DomainConfig& config, const std::string& router_name,
                                             Wake on_discovery) {
  std::unique_ptr<Domain> domain;
  explain_failure(config,
                  [&] { domain = std::make_unique<CycloneDomain>(config, router_name, std::move(on_discovery)); });
  return domain;
}

void CycloneNetwork::try_settings(const DomainConfig& config) {
  // With no participant it announces nothing, and with no port it takes no call.
  DomainConfig unseen = config;
  unseen.listen_port = 0;
  explain_failure(config, [&] {
    const Connected tried(unseen, "<Discovery><ParticipantIndex>none</ParticipantIndex></Discovery>");
  });
}

Names faults_of_settings(const DomainConfig& config) {
  // Cyclone exports no way to read settings alone. It opens its trace once it has checked them all, and before any
  // socket, so it is given one that cannot be opened.
  const std::string nowhere = "/dev/null/trace";
  const std::string last_straw =
      "<Tracing><Category>config</Category><OutputFile>" + nowhere + "</OutputFile></Tracing>";
  Names errors;
  join_errors = &errors;
  try {
    const DomainObject refused(config, last_straw);
  } catch (const DdsError& error) {
    if (errors.empty()) errors = {error.what()};
  }
  join_errors = nullptr;
  std::erase_if(errors, [&](const std::string& error) { return error.starts_with(nowhere); });
  return errors;
}

bool CycloneNetwork::has_interface(const std::string& name, Transport transport) const {
  return interface_index(name, transport) != 0;
}

void set_log_sink(void (*sink)(LogLevel, std::string_view)) {
  log_sink = sink;
  dds_set_log_sink(on_log, nullptr);
}

std::string CycloneNetwork::version() const { return loaded_library().version; }

}  // namespace qosbridge::cyclone
