#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>

#include "metrics/status.h"

namespace qosbridge {
namespace {

using Json = nlohmann::json;
using Row = std::vector<std::string>;

/// A router sends printable text. Whatever else answers at that address must not steer the terminal.
std::string text(const Json& value) {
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

std::string notes_of(const Json& topic) {
  Names notes;
  if (topic.contains("ros_name")) notes.push_back("ROS 2 " + text(topic["ros_name"]));
  if (topic.contains("ros_type")) notes.push_back(text(topic["ros_type"]));
  for (const char* group : {"dropped", "rejected", "evicted", "deadline_missed", "liveliness_lost"}) {
    for (const auto& [reason, count] : topic.at(group).items()) {
      notes.push_back(fmt::format("{} {} ({})", group, count.get<int64_t>(), printable(reason)));
    }
  }
  for (const char* name :
       {"standby", "stored", "lost", "latency_budget_exceeded", "writers_not_alive", "writers_held_back"}) {
    if (topic.at(name) != 0) notes.push_back(fmt::format("{} {}", name, topic.at(name).get<int64_t>()));
  }
  return fmt::format("{}", fmt::join(notes, ", "));
}

/// The first three columns and the last are text; the rest are numbers.
std::string aligned(const std::vector<Row>& rows) {
  std::vector<size_t> widths(rows.front().size());
  for (const auto& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string out;
  for (const auto& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      const bool is_number = i >= 3 && i + 1 < widths.size();
      out += is_number ? fmt::format("{:>{}}  ", row[i], widths[i]) : fmt::format("{:<{}}  ", row[i], widths[i]);
    }
    out.erase(out.find_last_not_of(' ') + 1);
    out += '\n';
  }
  return out;
}

std::string routes_table(const Json& status, const Json& earlier) {
  std::map<Row, int64_t> forwarded_before;
  for (const auto& route : earlier.at("routes")) {
    for (const auto& topic : route.at("topics")) {
      forwarded_before[{text(route.at("name")), text(topic.at("topic")), text(topic.at("output"))}] =
          topic.at("forwarded");
    }
  }
  const double seconds = status.at("uptime_seconds").get<double>() - earlier.at("uptime_seconds").get<double>();

  std::vector<Row> rows{
      {"ROUTE", "TOPIC", "OUTPUT", "WRITERS", "READERS", "RATE/S", "FORWARDED", "DROPPED", "QUEUED", "NOTES"}};
  for (const auto& route : status.at("routes")) {
    if (route.at("topics").empty())
      rows.push_back({text(route.at("name")), route.at("enabled") ? "(no topic)" : "(disabled)"});
    for (const auto& topic : route.at("topics")) {
      Row row{text(route.at("name")), text(topic.at("topic")), text(topic.at("output"))};
      const int64_t more = topic.at("forwarded").get<int64_t>() - forwarded_before[row];
      const std::string rate =
          seconds > 0 && more >= 0 ? fmt::format("{:.1f}", static_cast<double>(more) / seconds) : "-";
      row.insert(row.end(), {topic.at("writers").dump(), topic.at("readers").dump(), rate, topic.at("forwarded").dump(),
                             std::to_string(total(topic.at("dropped")) + total(topic.at("rejected"))),
                             topic.at("queued").dump(), notes_of(topic)});
      rows.push_back(std::move(row));
    }
  }
  return aligned(rows);
}

/// Empty if there are none.
std::string links_table(const Json& status) {
  std::vector<Row> rows{
      {"DOMAIN", "PEER", "STATE", "SENT B/S", "RECEIVED B/S", "QUEUED B", "DROPPED", "CONNECTS", "LAST ERROR"}};
  std::string refusals;
  for (const auto& domain : status.at("domains")) {
    if (!domain.contains("links")) continue;
    for (const auto& link : domain["links"]) {
      Row row{text(domain.at("name")), text(link.at("peer")),
              !link.at("up")          ? "down"
              : link.at("compressed") ? "up, zstd"
                                      : "up"};
      for (const char* name : {"send_rate", "receive_rate", "queue_bytes", "dropped_messages", "connects"})
        row.push_back(link.at(name).dump());
      row.push_back(text(link.at("last_error")));
      rows.push_back(std::move(row));
    }
    for (const auto& [reason, count] : domain.at("refused").items())
      refusals +=
          fmt::format("domain {}: refused {} ({})\n", text(domain.at("name")), count.get<int64_t>(), printable(reason));
  }
  const std::string table = (rows.size() > 1 ? aligned(rows) : "") + refusals;
  return table.empty() ? "" : table + "\n";
}

std::string table_of(const Json& status, const Json& earlier) {
  const auto up = static_cast<int64_t>(status.at("uptime_seconds").get<double>());
  std::string out =
      fmt::format("qosbridge {}, up {}:{:02}:{:02}\n", text(status.at("version")), up / 3600, up / 60 % 60, up % 60);
  for (const auto& domain : status.at("domains")) {
    out += fmt::format("domain {} (id {}): {} other participants\n", text(domain.at("name")), domain.at("id").dump(),
                       domain.at("participants").dump());
  }
  if (status.contains("store"))
    out +=
        fmt::format("store {}: {} bytes\n", text(status["store"].at("directory")), status["store"].at("bytes").dump());
  out += status.at("problems").empty() ? "\nNo problems.\n"
                                       : fmt::format("\nPROBLEMS ({})\n", status.at("problems").size());
  for (const auto& problem : status.at("problems")) {
    out += fmt::format("* {}\n", text(problem.at("message")));
    if (const std::string cure = text(problem.at("cure")); !cure.empty()) out += fmt::format("  cure: {}\n", cure);
  }
  return out + "\n" + links_table(status) + routes_table(status, earlier);
}

}  // namespace

std::string status_table(const std::string& json, const std::string& earlier) {
  try {
    return table_of(Json::parse(json), Json::parse(earlier));
  } catch (const Json::exception&) {
    throw BadValue("the answer is not a qosbridge status");
  }
}

}  // namespace qosbridge
