#include "routes/payload/ros_graph.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "routes/payload/cdr_cursor.h"
#include "routes/payload/xcdr2.h"

namespace qosbridge::ros {
namespace {

constexpr int32_t short_gid = 16;
constexpr int32_t long_gid = 24;

bool has_form(std::span<const std::byte> message, int32_t gid_size) {
  const KeyLayout no_type;
  CdrCursor in(no_type, message);
  const auto gid = static_cast<uint64_t>(gid_size);
  in.take(1, gid);
  for (uint64_t nodes = in.number(4); nodes > 0 && in.is_sound(); --nodes) {
    for (int name = 0; name < 2; ++name) {
      if (const auto text = in.take(1, in.number(4)); text.empty() || text.back() != std::byte{}) return false;
    }
    for (int role = 0; role < 2; ++role) in.take(1, in.number(4) * gid);
  }
  if (!in.is_sound()) return false;
  // The long form of a participant with no node starts like the short one.
  in.take(1, long_gid - short_gid);
  return !in.is_sound();
}

}  // namespace

SampleRef graph_message(const GraphEntry& entry, int32_t gid_size) {
  // With no number wider than four bytes, and no header, XCDR1 is written as XCDR2 is.
  Xcdr2Writer out{std::string("\0\1\0\0", 4)};
  const auto add_gid = [&](const Guid& guid) {
    out.bytes.append(guid.bytes.begin(), guid.bytes.end());
    out.bytes.append(static_cast<size_t>(gid_size) - guid.bytes.size(), '\0');
  };
  const size_t slash = entry.node.rfind('/');
  add_gid(entry.participant);
  out.u32(1);
  out.text(entry.node.substr(0, std::max<size_t>(slash, 1)));
  out.text(entry.node.substr(slash + 1));
  for (const auto* endpoints : {&entry.readers, &entry.writers}) {
    out.u32(endpoints->size());
    std::ranges::for_each(*endpoints, add_gid);
  }
  return SampleRef::with_payload(out.bytes);
}

std::optional<int32_t> gid_size_of(std::span<const std::byte> message) {
  for (const int32_t size : {long_gid, short_gid}) {
    if (has_form(message, size)) return size;
  }
  return std::nullopt;
}

bool GidSizes::note(const Guid& participant, int32_t size) { return std::exchange(sizes_[participant], size) != size; }

size_t GidSizes::count(int32_t size) const {
  return static_cast<size_t>(std::ranges::count(sizes_, size, &decltype(sizes_)::value_type::second));
}

std::optional<int32_t> GidSizes::size_for(const Guid& participant, bool is_ros) const {
  if (const auto own = sizes_.find(participant); own != sizes_.end())
    return forced_ == 0 || forced_ == own->second ? std::optional(own->second) : std::nullopt;
  if (is_ros || !is_known()) return std::nullopt;
  return forced_ != 0 ? forced_ : count(long_gid) > 0 ? long_gid : short_gid;
}

std::string GidSizes::conflict(const std::string& domain) const {
  const size_t older = count(long_gid);
  const size_t newer = count(short_gid);
  if (older > 0 && newer > 0) {
    return fmt::format(
        "domain {} mixes ROS 2 processes of Humble or older ({}) with those of Iron or later ({}), which misread each "
        "other's graph and may abort; give each distribution a domain of its own, and route between the two",
        printable(domain), older, newer);
  }
  if (forced_ == 0 || count(forced_) == sizes_.size()) return "";
  return fmt::format(
      "domain {} has ros_gid_size: {}, but its ROS 2 nodes have {}, so the router stays out of their "
      "graph; remove that key",
      printable(domain), forced_, older > 0 ? long_gid : short_gid);
}

}  // namespace qosbridge::ros
