#include "routes/durability/durable_writer.h"

#include "routes/flow/standby.h"
#include "routes/payload/keys.h"

#include <algorithm>

namespace qosbridge {
namespace {

/// A mark matters only while its writer may come back, but there is no telling when that is over.
constexpr size_t most_marks = 4096;

Duration assertion_interval_for(const Qos& qos) {
  return qos.liveliness == Liveliness::automatic || qos.lease_duration == infinite ? infinite : qos.lease_duration / 3;
}

std::shared_ptr<Origin> origin_for(const Endpoint& source) {
  // Cyclone's transient and persistent writers keep nothing.
  const Durability durability = source.qos.durability;
  auto origin = std::make_shared<Origin>();
  origin->spec = source;
  origin->serves_history =
      source.is_cyclone ? durability == Durability::transient_local : durability != Durability::volatile_;
  return origin;
}

}  // namespace

/// The durable writer stays alive and as it is, whatever becomes of one source.
class DurableWriter::Port final : public SharedOutput {
 public:
  Port(DurableWriter& durable, const FlowPlan& flow, Wake wake)
      : guid(flow.source.guid),
        autodispose(flow.mirror.qos.autodispose),
        keyed(flow.source.keyed),
        keys(flow.keys),
        origin(durable.in_place_ ? origin_for(flow.source) : nullptr),
        durable_(durable),
        wake_(std::move(wake)) {}

  size_t room() override { return durable_.room(wake_); }
  bool write(Outgoing outgoing) override { return durable_.write(*this, std::move(outgoing)); }
  void flush() override { durable_.output_->flush(); }
  Readers poll_readers() override { return concluded_ ? Readers() : durable_.output_->poll_readers(); }
  std::optional<Guid> slowest_reader() override { return durable_.output_->slowest_reader(); }
  Kept kept_beside(const Sample& sample) override { return durable_.output_->kept_beside(sample); }

  bool has_had(const SampleRef& sample) override {
    // A time-based filter lets samples out of order, so only the mark that this flow started with counts.
    if (!first_mark_) first_mark_ = durable_.marks_.contains(guid) ? durable_.marks_.at(guid).sequence : 0;
    if (sample->sequence == 0 || sample->sequence > *first_mark_) return false;
    // The source has the instance all the same, and gives it up when it goes.
    durable_.track(*this, sample, sample->change);
    return true;
  }

  void conclude(bool source_departed) override {
    concluded_ = true;
    durable_.waiting_.erase(&wake_);
    durable_.release(*this, source_departed);
  }

  const Guid guid;
  const bool autodispose;
  const bool keyed;
  const std::shared_ptr<const KeyLayout> keys;
  const std::shared_ptr<Origin> origin;

 private:
  DurableWriter& durable_;
  const Wake wake_;
  std::optional<uint64_t> first_mark_;
  bool concluded_ = false;
};

DurableWriter::DurableWriter(const FlowPlan& plan, Archive archive, Recorder* recorder, bool is_recorded,
                             const MakeMirror& make_mirror, Counters& counters, const Clock& clock, Wake wake)
    : id_(archive.id),
      label_(std::move(archive.label)),
      assertion_interval_(assertion_interval_for(plan.mirror.qos)),
      in_place_(plan.is_in_place()),
      recorder_(recorder),
      counters_(counters),
      clock_(clock),
      wake_(std::move(wake)),
      position_(archive.history.empty() ? 0 : archive.history.back().position),
      recorded_position_(is_recorded ? position_ : 0) {
  for (const auto& [writer, sequence] : archive.marks) mark(writer, sequence);
  InitialHistory initial{this, std::move(archive.history)};
  if (std::unique_ptr<Mirror> mirror = make_mirror(initial)) {
    presence_ = mirror.get();
    output_ = std::move(mirror);
  } else {
    output_ = make_standby_output(plan, std::move(initial));
  }
  record();
}

DurableWriter::~DurableWriter() { counters_.stored.add(-stored_); }

std::unique_ptr<SharedOutput> DurableWriter::open_port(const FlowPlan& flow, Wake wake) {
  return std::make_unique<Port>(*this, flow, std::move(wake));
}

void DurableWriter::stop(TimePoint deadline) {
  stop_by_ = std::min(stop_by_.load(), deadline);
  wake_();
}

std::optional<TimePoint> DurableWriter::run() {
  const TimePoint now = clock_.now().steady;
  for (const auto& [flow, wake] : std::exchange(waiting_, {})) wake();
  if (assertion_interval_ != infinite && next_assertion_ <= now) {
    if (presence_ != nullptr) presence_->assert_liveliness();
    next_assertion_ = after(now, assertion_interval_);
  }
  next_expiry_ = output_->expire(now);
  record();
  const TimePoint stop_by = stop_by_;
  if (stop_by == never) return std::min(next_expiry_, assertion_interval_ == infinite ? never : next_assertion_);
  if (now >= stop_by || output_->poll_readers().served) return std::nullopt;
  if (!draining_) draining_.emplace(now, stop_by - now);
  return std::min(draining_->next_look(now), stop_by);
}

Archive DurableWriter::take_archive() {
  Archive archive{id_, label_, output_->history(), {}};
  for (const auto& [writer, known] : marks_) archive.marks[writer] = known.sequence;
  return archive;
}

size_t DurableWriter::room(const Wake& flow) {
  size_t bytes = output_->room();
  if (recorder_ != nullptr) bytes = std::min(bytes, recorder_->room(wake_));
  if (bytes == 0) waiting_.emplace(&flow, flow);
  return bytes;
}

bool DurableWriter::track(const Port& port, const SampleRef& sample, Change change) {
  if (!sample->has_key) return false;
  const auto [entry, is_new] = instances_.try_emplace(sample->key);
  Instance& instance = entry->second;
  if (is_new) instance.key = key_of(port.keys.get(), port.keyed, sample);
  instance.autodispose = instance.autodispose || port.autodispose;
  std::erase(instance.writers, &port);
  if (!change.unregisters) instance.writers.push_back(&port);
  const bool has_writers = !instance.writers.empty();
  // Past the limit an instance still flows, and is not given up when its writer goes.
  if (!has_writers || instances_.size() > InstanceTable::most_instances) instances_.erase(entry);
  return has_writers;
}

bool DurableWriter::write(Port& port, Outgoing outgoing) {
  mark(port.guid, outgoing.sample->sequence);
  // The durable writer gives an instance up only when the last of its sources has.
  if (track(port, outgoing.sample, outgoing.change)) outgoing.change.unregisters = false;
  outgoing.origin = port.origin;
  const bool is_news = outgoing.sample->has_data() || outgoing.change.any();
  const bool written = !is_news || send(std::move(outgoing));
  record();
  return written;
}

void DurableWriter::release(Port& port, bool departed) {
  const Instant now = clock_.now();
  Sample departure;
  departure.arrival = now.steady;
  // Even if the source is still there, nothing would tell these samples when it goes.
  if (port.origin) port.origin->present = false;
  for (auto entry = instances_.begin(); entry != instances_.end();) {
    Instance& instance = entry->second;
    if (std::erase(instance.writers, &port) == 0 || !instance.writers.empty()) {
      ++entry;
      continue;
    }
    if (departed)
      send({with_key(departure, instance.key), {instance.autodispose, true}, now.wall, never, 0, port.origin});
    entry = instances_.erase(entry);
  }

  output_->flush();
  record();
}

bool DurableWriter::send(Outgoing outgoing) {
  outgoing.position = ++position_;
  // The durable writer's own turn sets the timer for what this may bring: the end of a lifespan, or a purge.
  if (outgoing.expires < next_expiry_ || outgoing.change.any()) {
    next_expiry_ = at_once;
    wake_();
  }
  return output_->write(std::move(outgoing));
}

void DurableWriter::mark(const Guid& writer, uint64_t sequence) {
  Mark& known = marks_[writer];
  known = {std::max(known.sequence, sequence), position_ + 1};
  step_.marks.emplace_back(writer, known.sequence);
  if (marks_.size() <= most_marks) return;
  const auto stalest = std::ranges::min_element(marks_, {}, [](const auto& entry) { return entry.second.last_used; });
  step_.marks.emplace_back(stalest->first, 0);
  marks_.erase(stalest);
}

void DurableWriter::kept(const Outgoing& outgoing) {
  if (recorder_ != nullptr && outgoing.position > recorded_position_) step_.kept.push_back(outgoing);
  newly_stored_ += outgoing.sample->has_data() ? 1 : 0;
}

void DurableWriter::dropped(const Outgoing& outgoing) {
  if (recorder_ != nullptr) step_.dropped.push_back(outgoing.position);
  newly_stored_ -= outgoing.sample->has_data() ? 1 : 0;
}

void DurableWriter::record() {
  stored_ += newly_stored_;
  counters_.stored.add(std::exchange(newly_stored_, 0));
  if (recorder_ != nullptr) recorder_->record(id_, step_);
  step_.marks.clear();
}

}  // namespace qosbridge
