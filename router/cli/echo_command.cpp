#include <fmt/format.h>
#include <sysexits.h>

#include "config/model/ros.h"
#include "config/model/ros_environment.h"
#include "router/cli/commands.h"
#include "router/cli/echo_lines.h"
#include "router/cli/service_view.h"
#include "router/control/joined_domain.h"
#include "router/cyclone/network.h"
#include "router/service/event_loop.h"
#include "routes/diagnosis/explanation.h"
#include "routes/plan/type_rules.h"

namespace qosbridge {
namespace {

using namespace std::chrono_literals;

/// The filter cannot be applied to a writer's type.
struct FilterFault : std::runtime_error {
  using std::runtime_error::runtime_error;
};

class Echo {
 public:
  Echo(const EchoOptions& options, const DomainConfig& domain, TypeFiles types)
      : topic_(options.topic.starts_with('/') ? "rt" + options.topic : options.topic),
        types_(std::move(types)),
        left_(options.count),
        domain_(domain, network_.join(domain, "", loop_.waker()), steady_now()),
        demux_(domain_.inputs().demux(topic_)) {
    leg_.from.filter.text = options.filter;
  }
  Echo(const Echo&) = delete;
  Echo& operator=(const Echo&) = delete;
  ~Echo() {
    for (const auto& [guid, writer] : writers_) demux_->forget(guid);
  }

  /// Until it has printed enough, a signal has come, or nobody reads any more.
  void run() {
    TimePoint hint_at = steady_now() + 3s;
    for (TimePoint next = at_once; left_ != 0 && !loop_.wait(next).stop;) {
      // What a writer has sent comes before the news that it has gone.
      const std::vector<Guid> gone = discover();
      if (!print()) return;
      for (const Guid& guid : gone) departures_.emplace_back(steady_now() + 5s, guid);
      if (hint_at <= steady_now() && std::exchange(hint_at, never) != never && !has_met_writer_) hint();
      next = std::min({hint_at, forget_departed(), domain_.tick(steady_now()),
                       domain_.settles_at() > steady_now() ? domain_.settles_at() : never});
    }
  }

 private:
  struct Writer {
    Endpoint endpoint;
    EchoQueue::Tap tap;
    std::shared_ptr<const InputPool::Input> input{};
    /// Null while its type is being looked up.
    std::unique_ptr<PayloadRules> rules{};
  };

  std::vector<Guid> discover() {
    const Discoveries found = domain_.dds().take_discoveries();
    for (const auto& participant : found.participants) domain_.add(participant);
    for (const auto& endpoint : found.endpoints) {
      domain_.add(endpoint);
      if (endpoint.role != Role::writer || endpoint.topic != topic_) continue;
      has_met_writer_ = true;
      demux_->resume(endpoint.guid);
      Writer& writer = writers_.try_emplace(endpoint.guid, Writer{endpoint, {queue_, endpoint.guid}}).first->second;
      writer.input = domain_.inputs().acquire(input_for(leg_, endpoint), 0);
      if (writer.rules) demux_->assign(endpoint.guid, {{writer.input->identity.id, &writer.tap}});
    }
    for (const Guid& guid : found.gone) domain_.remove(guid, steady_now());
    for (auto& [guid, writer] : writers_) {
      if (!writer.rules) settle_type(writer);
    }
    return found.gone;
  }

  void settle_type(Writer& writer) {
    const Endpoint& endpoint = writer.endpoint;
    const bool is_there = domain_.directory().find(endpoint.guid) != nullptr;
    const auto answer = is_there ? domain_.type_of(endpoint, steady_now()) : TypeAnswer();
    if (!answer) return;
    const FoundType type = model_of(endpoint, *answer, types_);
    writer.rules = std::make_unique<PayloadRules>(leg_, endpoint, type);
    if (leg_.filters() && !writer.rules->fault().empty()) throw FilterFault(writer.rules->fault());
    if (!type.model && said_.insert(type.failure).second)
      fmt::print(stderr, "only bytes can be shown: {}; name its file with --types\n", type.failure);
    demux_->use_keys(endpoint.guid, {keys_of(endpoint, answer->type.get(), types_), endpoint.is_cyclone, nullptr,
                                     endpoint.has_flat_keys ? KeyForm::flat : KeyForm::standard});
    demux_->assign(endpoint.guid, {{writer.input->identity.id, &writer.tap}});
  }

  bool passes(const PayloadRules& rules, Sample& sample) {
    if (!leg_.filters()) return true;
    if (!sample.has_data())
      return sample.change.unregisters ? passed_.erase(sample.key) > 0 : passed_.contains(sample.key);
    const auto objection = rules.objection_to(sample);
    if (objection == Drop::malformed && said_.insert("malformed").second)
      fmt::print(stderr, "payloads that do not fit their type are left out\n");
    constexpr size_t most_instances = 1'000'000;
    if (!objection && passed_.size() < most_instances) passed_.insert(sample.key);
    return !objection;
  }

  bool print() {
    for (const auto& [guid, sample] : queue_.take()) {
      const auto writer = writers_.find(guid);
      if (left_ == 0 || writer == writers_.end() || !writer->second.rules || !passes(*writer->second.rules, *sample))
        continue;
      const std::string line = echo_line(guid, sample, writer->second.rules->model().get());
      if (std::fwrite(line.data(), 1, line.size(), stdout) != line.size()) return false;
      left_ -= left_ > 0 ? 1 : 0;
    }
    if (const int64_t dropped = queue_.take_dropped(); dropped > 0)
      fmt::print(stderr, "left out {}, since the output is too slow\n",
                 counted(static_cast<size_t>(dropped), "sample"));
    return std::fflush(stdout) == 0;
  }

  TimePoint forget_departed() {
    for (; !departures_.empty() && departures_.front().first <= steady_now(); departures_.pop_front()) {
      const auto writer = writers_.find(departures_.front().second);
      if (writer == writers_.end() || domain_.directory().find(writer->first) != nullptr) continue;
      demux_->forget(writer->first);
      domain_.dds().forget_type_of(writer->second.endpoint);
      writers_.erase(writer);
    }
    return departures_.empty() ? never : departures_.front().first;
  }

  void hint() const {
    const Directory& directory = domain_.directory();
    fmt::print(stderr, "waiting for a writer of {} in domain {}{}\n", in_quotes(topic_), printable(domain_.name()),
               directory.participant_count() == 0 ? "; nobody is there: " + likely_causes_of_silence(domain_.config())
                                                  : did_you_mean(topic_, directory.topics()));
  }

  const std::string topic_;
  const TypeFiles types_;
  /// Negative for no end.
  int64_t left_;
  Leg leg_;
  EventLoop loop_;
  EchoQueue queue_{loop_.waker()};
  cyclone::CycloneNetwork network_;
  JoinedDomain domain_;
  const std::shared_ptr<Demultiplexer> demux_;
  std::map<Guid, Writer> writers_;
  std::deque<std::pair<TimePoint, Guid>> departures_;
  /// The instances of which a sample has passed the filter.
  std::set<KeyHash> passed_;
  std::set<std::string> said_;
  bool has_met_writer_ = false;
};

}  // namespace

int echo_command(const EchoOptions& options) {
  const ServiceView view(options.file);
  Loaded loaded = view.load();
  if (loaded.config && (options.file.empty() || !options.types.empty()))
    loaded = with_types(std::move(*loaded.config), options.types,
                        std::filesystem::absolute(options.file.empty() ? "./" : options.file).parent_path());
  if (!report(loaded)) return EX_CONFIG;
  Config& config = *loaded.config;
  ros::follow_environment(config, process_environment);
  try {
    const std::string name = resolve_domain(options.domain, config.domains);
    DomainConfig domain = *config.find_domain(name);
    // With no file, it looks as `ros2 topic echo` would.
    if (options.file.empty()) ros::follow_environment(domain, process_environment);
    if (const std::string note = leave_port_to_router(domain); !note.empty()) fmt::print(stderr, "{}\n", note);
    Echo(options, domain, config.type_files).run();
    return EX_OK;
  } catch (const BadValue& error) {
    fmt::print(stderr, "--domain: {}\n", error.what());
    return EX_USAGE;
  } catch (const FilterFault& error) {
    fmt::print(stderr, "cannot filter {}: {}\n", in_quotes(options.topic), error.what());
    return EX_DATAERR;
  } catch (const DdsError& error) {
    fmt::print(stderr, "{}\n", error.what());
    return EX_UNAVAILABLE;
  }
}

}  // namespace qosbridge
