#include "routes/flow/demultiplexer.h"

#include <algorithm>

#include "routes/payload/keys.h"

namespace qosbridge {

void Demultiplexer::deliver(Reader reader, const Guid& writer, const SampleRef& sample) {
  handle(writer, {What::sample, reader, sample, {}});
}

void Demultiplexer::writer_lost(Reader reader, const Guid& writer, TimePoint now) {
  handle(writer, {What::lost, reader, {}, now});
}

void Demultiplexer::writer_left(Reader reader, const Guid& writer) { handle(writer, {What::left, reader, {}, {}}); }

void Demultiplexer::writer_offers_from(const Guid& writer, uint64_t sequence) {
  const std::lock_guard lock(mutex_);
  Writer& entry = writers_[writer];
  if (sequence <= entry.first_available) return;
  entry.first_available = sequence;
  for (const auto& tap : entry.taps) tap.sink->source_offers_from(sequence);
}

void Demultiplexer::suspend(const Guid& writer) {
  const std::lock_guard lock(mutex_);
  const auto found = writers_.find(writer);
  if (found == writers_.end()) return;
  Writer& entry = found->second;
  for (const Tap& tap : std::exchange(entry.taps, {}))
    entry.waiting.remove_if([&](const Event& event) { return event.reader.id == tap.reader_id; });
  entry.collecting = entry.is_suspended = true;
}

void Demultiplexer::resume(const Guid& writer) {
  const std::lock_guard lock(mutex_);
  if (const auto found = writers_.find(writer); found != writers_.end()) found->second.is_suspended = false;
}

void Demultiplexer::handle(const Guid& writer, Event event) {
  const std::lock_guard lock(mutex_);
  // Only data opens an entry. Anything else may be about a writer that is forgotten already.
  const auto found = event.sample ? writers_.try_emplace(writer).first : writers_.find(writer);
  if (found == writers_.end()) return;
  Writer& entry = found->second;
  if (event.sample && !event.reader.durable && entry.is_repeat(*event.sample)) return;
  if (event.sample && event.sample->sequence != 0) entry.newest = {event.sample->sequence, event.sample->source_time};
  entry.pass_on(event, entry.taps);
  if (event.what == What::left) {
    // A participant that was only cut off comes back with the same writers, and they are planned for anew.
    entry.collecting = true;
    entry.left_after = entry.newest;
    return;
  }
  if (!entry.collecting) return;

  const bool was_backlogged = is_backlogged(entry);
  if (event.sample) entry.waiting_bytes += event.sample->cost();
  if (!was_backlogged && is_backlogged(entry) && entry.keys.on_trouble) entry.keys.on_trouble();
  entry.waiting.push_back(std::move(event));
  while (entry.waiting_bytes > max_unplanned_bytes_ && entry.waiting.size() > 1) {
    if (const Event& oldest = entry.waiting.front(); oldest.sample) {
      entry.waiting_bytes -= oldest.sample->cost();
      if (oldest.sample->has_data()) ++entry.overflowed[oldest.reader.id];
    }
    entry.waiting.pop_front();
  }
}

void Demultiplexer::Writer::find_key(Sample& sample) {
  sample.key_form = keys.form;
  const KeyLayout* layout = keys.layout.get();
  const bool is_doubtful = keys.rehashes && layout != nullptr && (layout->is_hashed[0] || keys.may_be_protected);
  if ((sample.has_key && !is_doubtful) || sample.content == Sample::Content::key_hash) return;
  if (const auto hash = layout != nullptr ? hash_key(*layout, sample) : std::nullopt) {
    sample.key = *hash;
    sample.has_key = true;
  }
  if (sample.has_key) return;
  sample.is_malformed = layout != nullptr;
  if (!std::exchange(has_trouble, true) && keys.on_trouble) keys.on_trouble();
}

void Demultiplexer::Writer::pass_on(const Event& event, const std::vector<Tap>& to) {
  if (event.sample && !to.empty() && !event.sample->is_constant) {
    find_key(*event.sample);
    event.sample->is_constant = true;
  }
  for (const auto& [reader_id, sink] : to) {
    if (reader_id != event.reader.id) {
      if (event.what == What::sample && !event.reader.durable) sink->offer_spare(event.sample);
      continue;
    }
    switch (event.what) {
      case What::sample: sink->offer(event.sample); break;
      case What::lost: sink->source_lost(event.at); break;
      case What::left: sink->source_left(); break;
    }
  }
}

void Demultiplexer::assign(const Guid& writer, std::vector<Tap> taps, bool more_to_come) {
  const std::lock_guard lock(mutex_);
  Writer& entry = writers_[writer];
  // This plan is older than the change.
  if (entry.is_suspended) return;
  std::vector<Tap> added = taps;
  std::erase_if(added, [&](const Tap& tap) { return std::ranges::count(entry.taps, tap.sink, &Tap::sink) > 0; });
  for (const auto& tap : added) {
    tap.sink->count_overflow(entry.overflowed[tap.reader_id]);
    tap.sink->source_offers_from(entry.first_available);
  }
  for (const auto& event : entry.waiting) entry.pass_on(event, added);
  entry.taps = std::move(taps);
  entry.collecting = more_to_come;
  if (more_to_come) return;
  entry.waiting.clear();
  entry.waiting_bytes = 0;
  entry.overflowed.clear();
}

void Demultiplexer::use_keys(const Guid& writer, Keys keys) {
  const std::lock_guard lock(mutex_);
  Writer& entry = writers_[writer];
  if (entry.keys.layout != keys.layout) entry.has_trouble = false;
  entry.keys = std::move(keys);
}

bool Demultiplexer::has_key_trouble(const Guid& writer) {
  const std::lock_guard lock(mutex_);
  return writers_.at(writer).has_trouble;
}

bool Demultiplexer::is_backlogged(const Guid& writer) {
  const std::lock_guard lock(mutex_);
  return is_backlogged(writers_.at(writer));
}

void Demultiplexer::expect_taps(const Guid& writer) {
  const std::lock_guard lock(mutex_);
  writers_[writer].collecting = true;
}

void Demultiplexer::hand_over(const Guid& writer, const Sink* sink) {
  const std::lock_guard lock(mutex_);
  Writer& entry = writers_.at(writer);
  const auto tap = std::ranges::find(entry.taps, sink, &Tap::sink);
  if (tap == entry.taps.end()) return;
  entry.waiting.remove_if([&](const Event& event) { return event.reader.id == tap->reader_id; });
  entry.taps.erase(tap);
  entry.collecting = true;
}

void Demultiplexer::detach(const Guid& writer, const Sink* sink) {
  const std::lock_guard lock(mutex_);
  std::erase_if(writers_.at(writer).taps, [&](const Tap& tap) { return tap.sink == sink; });
}

void Demultiplexer::forget(const Guid& writer) {
  const std::lock_guard lock(mutex_);
  writers_.erase(writer);
}

}  // namespace qosbridge
