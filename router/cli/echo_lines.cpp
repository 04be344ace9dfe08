#include "router/cli/echo_lines.h"

#include <fmt/format.h>

#include "routes/payload/json_text.h"
#include "routes/payload/keys.h"

namespace qosbridge {
namespace {

/// A dispose or an unregister has only its key, and from Fast DDS only that key's hash.
std::optional<std::string> key_members(const SampleRef& sample, const KeyLayout& model) {
  if (model.keys.empty()) return std::nullopt;
  const SampleRef flat = key_in_version(model, sample, false, true);
  return flat->content == Sample::Content::key ? json_of_key(model, flat->payload()) : std::nullopt;
}

}  // namespace

void EchoQueue::add(const Guid& writer, const SampleRef& sample) {
  constexpr size_t most_bytes = size_t{64} << 20U;
  const std::lock_guard lock(mutex_);
  entries_.emplace_back(writer, sample);
  for (bytes_ += sample->cost(); bytes_ > most_bytes && entries_.size() > 1; entries_.pop_front(), ++dropped_)
    bytes_ -= entries_.front().second->cost();
  wake_();
}

std::deque<EchoQueue::Entry> EchoQueue::take() {
  const std::lock_guard lock(mutex_);
  bytes_ = 0;
  return std::exchange(entries_, {});
}

std::string echo_line(const Guid& writer, const SampleRef& sample, const KeyLayout* model) {
  std::optional<std::string> data;
  if (model != nullptr) data = sample->has_data() ? json_of(*model, sample->payload()) : key_members(sample, *model);
  const char* state = sample->change.disposes ? "disposed" : sample->change.unregisters ? "unregistered" : "alive";
  const int64_t time = sample->source_time.time_since_epoch().count();
  std::string line =
      fmt::format(R"({{"data":{},"state":"{}","source_timestamp":{},"writer":"{}")", data.value_or("null"), state,
                  time > 0 ? std::to_string(time) : "null", format_guid(writer));
  if (!data && sample->content == Sample::Content::key_hash) {
    line += fmt::format(R"(,"key_hash":"{}")", to_hex({reinterpret_cast<const char*>(sample->key.bytes.data()), 16}));
  } else if (!data) {
    line += fmt::format(R"(,"bytes":"{}")", to_hex(sample->text()));
  }
  return line + "}\n";
}

}  // namespace qosbridge
