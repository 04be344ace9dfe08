#include "routes/calls/call_notice.h"

#include <algorithm>

#include "routes/payload/xcdr2.h"

namespace qosbridge {
namespace {

/// Then the members of CallNotice in little-endian XCDR2. A later release may add to the end.
constexpr std::string_view notice_tag = "qosbridge.calls ";
/// Servers past these are not told of. One is enough for another router to know its place.
constexpr size_t most_server_bytes = size_t{6} << 10U;
constexpr size_t most_uses = 1000;

void write_guid(Xcdr2Writer& out, const Guid& guid) { out.bytes.append(guid.bytes.begin(), guid.bytes.end()); }

void write_long(Xcdr2Writer& out, uint64_t value) {
  out.u32(value & 0xFFFF'FFFFU);
  out.u32(value >> 32U);
}

Guid read_guid(Xcdr2Reader& in) {
  Guid guid;
  std::ranges::copy(in.bytes(guid.bytes.size()), guid.bytes.begin());
  return guid;
}

uint64_t read_long(Xcdr2Reader& in) {
  const uint64_t low = in.u32();
  return uint64_t{in.u32()} << 32U | low;
}

void write_mark(Xcdr2Writer& out, const CallMark& mark) {
  out.list(mark.taken, [&](const auto& entry) {
    write_guid(out, entry.first);
    write_long(out, entry.second.sequence);
    write_long(out, static_cast<uint64_t>(entry.second.source_time.time_since_epoch().count()));
  });
  out.list(mark.results, [&](const CallMark::ResultRequest& request) {
    write_long(out, request.sequence);
    write_guid(out, request.client);
    out.u32(request.payload.size());
    out.bytes += request.payload;
  });
}

CallMark read_mark(Xcdr2Reader& in) {
  CallMark mark;
  in.list([&] {
    CallMark::Taken& taken = mark.taken[read_guid(in)];
    taken.sequence = read_long(in);
    taken.source_time = WallTime(Duration(static_cast<int64_t>(read_long(in))));
  });
  in.list([&] {
    CallMark::ResultRequest& request = mark.results.emplace_back();
    request.sequence = read_long(in);
    request.client = read_guid(in);
    request.payload = in.bytes(in.u32());
  });
  return mark;
}

/// Whoever has written it.
std::optional<CallNotice> notice_in(const std::string& group_data) {
  const size_t start = group_data.find(notice_tag);
  if (start == std::string::npos) return std::nullopt;
  std::string bytes = group_data.substr(start + notice_tag.size());
  Xcdr2Reader in(bytes);
  try {
    CallNotice notice{in.text()};
    notice.state = std::min(static_cast<RelayState>(in.u8()), RelayState::closed);
    in.list([&] {
      Provenance& server = notice.servers.emplace_back();
      server.origin = in.text();
      server.hops = hops_in(in.text());
    });
    in.list([&] { notice.uses.insert(read_guid(in)); });
    notice.mark = read_mark(in);
    return notice;
  } catch (const BadValue&) {
    return std::nullopt;
  }
}

}  // namespace

void record_notice(const CallNotice& notice, std::string& group_data) {
  Xcdr2Writer out;
  out.text(notice.author);
  out.u8(static_cast<uint8_t>(notice.state));
  std::vector<std::pair<std::string, std::string>> servers;
  size_t bytes = 0;
  for (size_t i = 0; i < notice.servers.size() && bytes < most_server_bytes; ++i) {
    const auto& [origin, path] = servers.emplace_back(notice.servers[i].origin, path_of(notice.servers[i].hops));
    bytes += origin.size() + path.size() + 16;
  }
  out.list(servers, [&](const auto& server) { out.text(server.first), out.text(server.second); });
  std::vector<Guid> uses(notice.uses.begin(), notice.uses.end());
  uses.resize(std::min(uses.size(), most_uses));
  out.list(uses, [&](const Guid& reader) { write_guid(out, reader); });
  write_mark(out, notice.mark);
  strip_notice(group_data);
  group_data.append(notice_tag).append(out.bytes);
}

void strip_notice(std::string& group_data) {
  group_data.erase(std::min(group_data.find(notice_tag), group_data.size()));
}

std::optional<CallNotice> notice_of(const Endpoint& writer) {
  auto notice = notice_in(writer.qos.group_data);
  return notice && !notice->author.empty() && notice->author == provenance_of(writer).router() ? notice : std::nullopt;
}

std::vector<Provenance> servers_behind(const Endpoint& reply_writer) {
  Provenance own = provenance_of(reply_writer);
  auto notice = notice_in(reply_writer.qos.group_data);
  if (!notice) return {std::move(own)};
  const auto is_authors = [&](const Provenance::Hop& hop) { return router_of(hop.router_name) == notice->author; };
  // Those after the author's are routers that have copied the notice.
  const auto copiers = std::find_if(own.hops.rbegin(), own.hops.rend(), is_authors).base();
  for (Provenance& server : notice->servers) server.hops.insert(server.hops.end(), copiers, own.hops.end());
  return std::move(notice->servers);
}

}  // namespace qosbridge
