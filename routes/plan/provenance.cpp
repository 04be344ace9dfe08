#include "routes/plan/provenance.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <zlib.h>

#include <algorithm>
#include <charconv>

namespace qosbridge {
namespace {

const char* const origin_property = "qosbridge.origin";
/// `ROUTER_NAME,PLACE,PLACE;` for each hop, with `=` before the router name of one in place.
const char* const path_property = "qosbridge.path";
const char* const term_property = "qosbridge.term";
const char* const history_property = "qosbridge.history";
/// Then the sequence number, the source time, 0 or 1, and the source's GUID as 16 bytes.
constexpr std::string_view handover_tag = "qosbridge.farewell ";
/// Then milliseconds, and a space.
constexpr std::string_view lag_tag = "qosbridge.lag ";

/// Then the name, and a space.
constexpr std::string_view node_tag = "qosbridge.node ";

constexpr size_t longest_word = 64;
constexpr size_t most_places = 16;

std::string_view property(const Qos& qos, const char* name) {
  const auto found = qos.properties.find(name);
  return found == qos.properties.end() ? std::string_view() : found->second;
}

std::string_view take_until(std::string_view& text, char end) {
  const std::string_view part = text.substr(0, text.find(end));
  text.remove_prefix(std::min(part.size() + 1, text.size()));
  return part;
}

/// 0 if it is none.
template <class Number>
Number number(std::string_view text) {
  Number value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

std::string digest(std::string_view text) {
  return fmt::format("{:08x}", crc32_z(0, reinterpret_cast<const Bytef*>(text.data()), text.size()));
}

}  // namespace

std::string make_router_id(WallTime started, uint32_t random) {
  return fmt::format("{:012x}{:08x}", started.time_since_epoch() / std::chrono::milliseconds(1), random);
}

std::string router_name_of(std::string_view router_id, std::string_view domain) {
  return fmt::format("{}.{}", router_id, digest(domain));
}

std::string_view router_of(std::string_view router_name) { return router_name.substr(0, router_name.find('.')); }

std::string place_of(const std::string& topic, const std::string& partition) {
  return digest(topic + '\0' + partition);
}

std::string origin_of(const Endpoint& writer) {
  const std::string_view origin = property(writer.qos, origin_property);
  return origin.empty() ? format_guid(writer.guid) : std::string(origin.substr(0, longest_word));
}

std::vector<Provenance::Hop> hops_in(std::string_view path) {
  std::vector<Provenance::Hop> hops;
  while (!path.empty() && hops.size() < most_hops) {
    std::string_view text = take_until(path, ';');
    Provenance::Hop& hop = hops.emplace_back();
    hop.is_in_place = text.starts_with('=');
    text.remove_prefix(hop.is_in_place ? 1 : 0);
    hop.router_name = take_until(text, ',').substr(0, longest_word);
    while (!text.empty() && hop.places.size() < most_places)
      hop.places.emplace_back(take_until(text, ',').substr(0, 8));
  }
  return hops;
}

Provenance provenance_of(const Endpoint& writer) {
  return {origin_of(writer), hops_in(property(writer.qos, path_property)),
          number<uint32_t>(property(writer.qos, term_property))};
}

bool has_passed(const Endpoint& writer, std::string_view router_id) {
  return std::ranges::any_of(provenance_of(writer).hops,
                             [&](const auto& hop) { return router_of(hop.router_name) == router_id; });
}

std::string path_of(const std::vector<Provenance::Hop>& hops) {
  std::string path;
  for (const auto& [router_name, places, is_in_place] : hops) {
    const auto end = places.begin() + static_cast<ptrdiff_t>(std::min(places.size(), most_places));
    path += fmt::format("{}{},{};", is_in_place ? "=" : "", router_name, fmt::join(places.begin(), end, ","));
  }
  return path;
}

void record_provenance(const Provenance& provenance, Qos& mirror) {
  strip_provenance(mirror);
  mirror.properties[origin_property] = provenance.origin;
  mirror.properties[path_property] = path_of(provenance.hops);
  if (provenance.term > 0) mirror.properties[term_property] = std::to_string(provenance.term);
}

void strip_provenance(Qos& qos) {
  for (const char* name : {origin_property, path_property, term_property}) qos.properties.erase(name);
  if (handover_mark_of(qos)) qos.group_data.erase(qos.group_data.rfind(handover_tag));
  if (lag_of(qos) > Duration()) qos.group_data.erase(qos.group_data.rfind(lag_tag));
}

void record_node(const std::string& node, Qos& own) {
  std::string& data = own.group_data;
  const size_t start = std::min(data.find(node_tag), data.size());
  const size_t length = start == data.size() ? 0 : node_tag.size() + node_in(own).size() + 1;
  data.replace(start, length, node.empty() ? "" : fmt::format("{}{} ", node_tag, node));
}

std::string node_in(const Qos& of_router) {
  const size_t start = of_router.group_data.find(node_tag);
  if (start == std::string::npos) return "";
  std::string_view text = std::string_view(of_router.group_data).substr(start + node_tag.size());
  return std::string(take_until(text, ' '));
}

bool follows_source_history(const Qos& mirror) { return property(mirror, history_property) == "source"; }

void mark_following_source_history(Qos& mirror, bool follows) {
  follows ? void(mirror.properties[history_property] = "source") : void(mirror.properties.erase(history_property));
}

void record_handover_mark(const HandoverMark& handover_mark, Qos& mirror) {
  mirror.group_data += fmt::format("{}{} {} {:d} ", handover_tag, handover_mark.sequence,
                                   handover_mark.source_time.time_since_epoch().count(), handover_mark.source_left);
  mirror.group_data.append(handover_mark.source.bytes.begin(), handover_mark.source.bytes.end());
}

void record_lag(Duration lag, Qos& mirror) {
  if (lag > Duration())
    mirror.group_data += fmt::format("{}{} ", lag_tag, std::chrono::ceil<std::chrono::milliseconds>(lag).count());
}

Duration lag_of(const Qos& mirror) {
  const size_t start = mirror.group_data.rfind(lag_tag);
  if (start == std::string::npos) return {};
  return std::chrono::milliseconds(
      number<uint32_t>(std::string_view(mirror.group_data).substr(start + lag_tag.size())));
}

std::optional<HandoverMark> handover_mark_of(const Qos& mirror) {
  const size_t start = mirror.group_data.rfind(handover_tag);
  if (start == std::string::npos) return std::nullopt;
  std::string_view text = std::string_view(mirror.group_data).substr(start + handover_tag.size());
  HandoverMark handover_mark;
  handover_mark.sequence = number<uint64_t>(take_until(text, ' '));
  handover_mark.source_time = WallTime(Duration(number<int64_t>(take_until(text, ' '))));
  handover_mark.source_left = take_until(text, ' ') == "1";
  if (text.size() != handover_mark.source.bytes.size()) return std::nullopt;
  std::ranges::copy(text, handover_mark.source.bytes.begin());
  return handover_mark;
}

}  // namespace qosbridge
