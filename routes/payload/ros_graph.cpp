#include "routes/payload/ros_graph.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "config/model/ros.h"
#include "routes/payload/cdr_cursor.h"
#include "routes/payload/xcdr2.h"

namespace qosbridge::ros {
namespace {

constexpr int32_t short_gid = 16;
constexpr int32_t long_gid = 24;

std::optional<GraphEntry> read_form(std::span<const std::byte> message, int32_t gid_size) {
  const KeyLayout no_type;
  CdrCursor in(no_type, message);
  const auto read_gid = [&] {
    Guid guid;
    if (const auto gid = in.take(1, static_cast<uint64_t>(gid_size)); !gid.empty())
      std::memcpy(guid.bytes.data(), gid.data(), guid.bytes.size());
    return guid;
  };
  GraphEntry entry{read_gid()};
  for (uint64_t nodes = in.number(4); nodes > 0 && in.is_sound(); --nodes) {
    std::string name;
    for (int part = 0; part < 2; ++part) {
      const auto text = in.take(1, in.number(4));
      if (text.empty() || text.back() != std::byte{}) return std::nullopt;
      if (part == 1 && !name.ends_with('/')) name += '/';
      name.append(reinterpret_cast<const char*>(text.data()), text.size() - 1);
    }
    GraphNode nameless;
    GraphNode& node = is_node_name(name) ? entry.nodes[name] : nameless;
    for (auto* endpoints : {&node.readers, &node.writers}) {
      for (uint64_t count = in.number(4); count > 0 && in.is_sound(); --count) endpoints->insert(read_gid());
    }
  }
  if (!in.is_sound()) return std::nullopt;
  // The long form of a participant with no node starts like the short one.
  in.take(1, long_gid - short_gid);
  return in.is_sound() ? std::nullopt : std::optional(std::move(entry));
}

}  // namespace

SampleRef graph_message(const GraphEntry& entry, int32_t gid_size) {
  // With no number wider than four bytes, and no header, XCDR1 is written as XCDR2 is.
  Xcdr2Writer out{std::string("\0\1\0\0", 4)};
  const auto add_gid = [&](const Guid& guid) {
    out.bytes.append(guid.bytes.begin(), guid.bytes.end());
    out.bytes.append(static_cast<size_t>(gid_size) - guid.bytes.size(), '\0');
  };
  add_gid(entry.participant);
  out.u32(entry.nodes.size());
  for (const auto& [name, node] : entry.nodes) {
    const size_t slash = name.rfind('/');
    out.text(name.substr(0, std::max<size_t>(slash, 1)));
    out.text(name.substr(slash + 1));
    for (const auto* endpoints : {&node.readers, &node.writers}) {
      out.u32(endpoints->size());
      std::ranges::for_each(*endpoints, add_gid);
    }
  }
  return SampleRef::with_payload(out.bytes);
}

std::optional<GraphMessage> read_graph_message(std::span<const std::byte> message) {
  for (const int32_t size : {long_gid, short_gid}) {
    if (auto entry = read_form(message, size)) return GraphMessage{std::move(*entry), size};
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
