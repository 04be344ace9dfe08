#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>

#include "metrics/status.h"

namespace qosbridge {
namespace {

using Json = nlohmann::ordered_json;
using Cells = std::vector<std::string>;

/// A router sends printable text. Whatever else answers at that address must not steer the terminal.
std::string cell(const Json& value) {
  std::string content = value.get<std::string>();
  std::replace_if(
      content.begin(), content.end(), [](unsigned char c) { return c < 0x20 || c == 0x7F; }, '?');
  return content;
}

int64_t total(const Json& counts) {
  int64_t sum = 0;
  for (const auto& count : counts) sum += count.get<int64_t>();
  return sum;
}

Names losses_of(const Json& topic) {
  Names notes;
  for (const char* group : {"dropped", "rejected", "evicted", "deadline_missed", "liveliness_lost"}) {
    for (const auto& [reason, count] : topic.at(group).items()) {
      notes.push_back(fmt::format("{} {} ({})", group, count.get<int64_t>(), printable(reason)));
    }
  }
  for (const char* name :
       {"standby", "stored", "lost", "latency_budget_exceeded", "writers_not_alive", "writers_held_back"}) {
    if (topic.at(name) != 0) notes.push_back(fmt::format("{} {}", name, topic.at(name).get<int64_t>()));
  }
  return notes;
}

std::string notes_of(const Json& topic) {
  Names notes;
  if (topic.contains("ros_name")) notes.push_back("ROS 2 " + cell(topic["ros_name"]));
  if (topic.contains("ros_type")) notes.push_back(cell(topic["ros_type"]));
  std::ranges::move(losses_of(topic), std::back_inserter(notes));
  return fmt::format("{}", fmt::join(notes, ", "));
}

/// Nothing across a restart.
std::optional<double> per_second(int64_t more, const Json& status, const Json& earlier) {
  const double seconds = status.at("uptime_seconds").get<double>() - earlier.at("uptime_seconds").get<double>();
  return seconds > 0 && more >= 0 ? std::optional(static_cast<double>(more) / seconds) : std::nullopt;
}

std::string as_rate(std::optional<double> rate) { return rate ? fmt::format("{:.1f}", *rate) : "-"; }

std::string as_bytes(std::optional<double> bytes) {
  if (!bytes) return "-";
  constexpr double rounds_to_1000 = 999.5;
  if (*bytes < rounds_to_1000) return fmt::format("{:.0f}B", *bytes);
  std::string_view prefixes = "kMGT";
  for (*bytes /= 1000; *bytes >= rounds_to_1000 && prefixes.size() > 1; *bytes /= 1000) prefixes.remove_prefix(1);
  return fmt::format("{:.1f}{}B", *bytes, prefixes.front());
}

/// A router of release 0.1.0 lists none.
const Json& services_of(const Json& route) {
  static const Json none = Json::array();
  return route.contains("services") ? route["services"] : none;
}

std::string routes_table(const Json& status, const Json& earlier, size_t columns) {
  std::map<Cells, std::pair<int64_t, int64_t>> forwarded_before;
  for (const auto& route : earlier.at("routes")) {
    for (const auto& topic : route.at("topics")) {
      forwarded_before[{cell(route.at("name")), cell(topic.at("topic")), cell(topic.at("output"))}] = {
          topic.at("forwarded"), topic.at("bytes_forwarded")};
    }
  }

  std::vector<Cells> rows{{"ROUTE", "TOPIC", "OUTPUT", "WRITERS", "READERS", "RATE/S", "BYTES/S", "FORWARDED",
                           "DROPPED", "QUEUED", "NOTES"}};
  for (const auto& route : status.at("routes")) {
    if (route.at("topics").empty())
      rows.push_back({cell(route.at("name")), route.at("enabled") ? "(no topic)" : "(disabled)"});
    for (const auto& topic : route.at("topics")) {
      if (topic.contains("service")) continue;
      Cells row{cell(route.at("name")), cell(topic.at("topic")), cell(topic.at("output"))};
      const auto [samples, bytes] = forwarded_before[row];
      const std::string rate = as_rate(per_second(topic.at("forwarded").get<int64_t>() - samples, status, earlier));
      const std::string flow =
          as_bytes(per_second(topic.at("bytes_forwarded").get<int64_t>() - bytes, status, earlier));
      row.insert(row.end(),
                 {topic.at("writers").dump(), topic.at("readers").dump(), rate, flow, topic.at("forwarded").dump(),
                  std::to_string(total(topic.at("dropped")) + total(topic.at("rejected"))), topic.at("queued").dump(),
                  notes_of(topic)});
      rows.push_back(std::move(row));
    }
  }
  return rows.size() > 1 ? aligned(rows, columns, {"FORWARDED", "WRITERS", "QUEUED"}) : "";
}

/// Empty if there are none.
std::string services_table(const Json& status, const Json& earlier, size_t columns) {
  std::map<Cells, int64_t> replied_before;
  for (const auto& route : earlier.at("routes")) {
    for (const auto& service : services_of(route))
      replied_before[{cell(route.at("name")), cell(service.at("service"))}] = service.at("replied");
  }
  std::vector<Cells> rows{
      {"ROUTE", "SERVICE", "OUTPUT", "SERVERS", "CLIENTS", "RATE/S", "REPLIED", "ABANDONED", "PENDING", "NOTES"}};
  for (const auto& route : status.at("routes")) {
    std::map<std::string, Names> losses;
    for (const auto& topic : route.at("topics")) {
      if (topic.contains("service"))
        std::ranges::move(losses_of(topic), std::back_inserter(losses[cell(topic["service"])]));
    }
    for (const auto& service : services_of(route)) {
      Cells row{cell(route.at("name")), cell(service.at("service"))};
      const std::string rate =
          as_rate(per_second(service.at("replied").get<int64_t>() - replied_before[row], status, earlier));
      Names notes = losses[row.back()];
      if (service.at("type") != "") notes.insert(notes.begin(), cell(service["type"]));
      Names outputs;
      for (const auto& output : service.at("outputs")) outputs.push_back(cell(output));
      row.insert(row.end(),
                 {fmt::format("{}", fmt::join(outputs, ",")), service.at("servers").dump(),
                  service.at("clients").dump(), rate, service.at("replied").dump(), service.at("abandoned").dump(),
                  service.at("pending").dump(), fmt::format("{}", fmt::join(notes, ", "))});
      rows.push_back(std::move(row));
    }
  }
  return rows.size() > 1 ? aligned(rows, columns, {"REPLIED", "CLIENTS", "PENDING"}) : "";
}

/// Empty if there are none.
std::string links_table(const Json& status, size_t columns) {
  std::vector<Cells> rows{
      {"DOMAIN", "PEER", "STATE", "SENT B/S", "RECEIVED B/S", "QUEUED B", "DROPPED", "CONNECTS", "LAST ERROR"}};
  std::string refusals;
  for (const auto& domain : status.at("domains")) {
    if (!domain.contains("links")) continue;
    for (const auto& link : domain["links"]) {
      Cells row{cell(domain.at("name")), cell(link.at("peer")),
                !link.at("up")          ? "down"
                : link.at("compressed") ? "up, zstd"
                                        : "up"};
      for (const char* name : {"send_rate", "receive_rate", "queue_bytes", "dropped_messages", "connects"})
        row.push_back(link.at(name).dump());
      row.push_back(cell(link.at("last_error")));
      rows.push_back(std::move(row));
    }
    for (const auto& [reason, count] : domain.at("refused").items())
      refusals +=
          fmt::format("domain {}: refused {} ({})\n", cell(domain.at("name")), count.get<int64_t>(), printable(reason));
  }
  const std::string table = (rows.size() > 1 ? aligned(rows, columns, {"CONNECTS", "QUEUED B"}) : "") + refusals;
  return table.empty() ? "" : table + "\n";
}

std::string problems_of(const Json& status, Screen screen) {
  const Json& problems = status.at("problems");
  if (problems.empty()) return "\nNo problems.\n";
  std::string out;
  for (const auto& problem : problems) {
    out += wrapped("* " + cell(problem.at("message")), screen.columns);
    if (const std::string cure = cell(problem.at("cure")); !cure.empty())
      out += wrapped("  cure: " + cure, screen.columns);
  }
  // They leave room for the tables.
  if (!status.at("routes").empty()) screen.lines = std::max<size_t>(screen.lines / 3, 3);
  return fmt::format("\nPROBLEMS ({})\n", problems.size()) + fitted(out, screen, "see qosbridge status --problems");
}

std::string table_of(const Json& status, const Json& earlier, Screen screen) {
  const auto up = static_cast<int64_t>(status.at("uptime_seconds").get<double>());
  std::string out =
      fmt::format("qosbridge {}, up {}:{:02}:{:02}\n", cell(status.at("version")), up / 3600, up / 60 % 60, up % 60);
  for (const auto& domain : status.at("domains")) {
    out += fmt::format("domain {} (id {}): {}\n", cell(domain.at("name")), domain.at("id").dump(),
                       counted(domain.at("participants").get<size_t>(), "other participant"));
  }
  if (status.contains("store"))
    out +=
        fmt::format("store {}: {} bytes\n", cell(status["store"].at("directory")), status["store"].at("bytes").dump());
  const std::string topics = routes_table(status, earlier, screen.columns);
  const std::string services = services_table(status, earlier, screen.columns);
  const std::string tables =
      links_table(status, screen.columns) + topics + (topics.empty() || services.empty() ? "" : "\n") + services;
  return fitted(out + problems_of(status, screen) + (tables.empty() ? "" : "\n") + tables, screen,
                "choose some with --route or --topic");
}

}  // namespace

std::string status_table(const std::string& json, const std::string& earlier, Screen screen) {
  try {
    return table_of(Json::parse(json), Json::parse(earlier), screen);
  } catch (const Json::exception&) {
    throw BadValue("the answer is not a qosbridge status");
  }
}

}  // namespace qosbridge
