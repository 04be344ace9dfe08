#include "routes/durability/records.h"

#include <endian.h>
#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>

#include "config/model/qos_keys.h"

namespace qosbridge {
namespace {

/// A sample's id is its archive's number, then its position in this many bits.
constexpr unsigned position_bits = 44;

// A sample's flags. The two lowest bits are its Sample::Content.
constexpr int64_t content_mask = 3;
constexpr int64_t has_key = 4;
constexpr int64_t disposes = 8;
constexpr int64_t unregisters = 16;
constexpr int64_t standard_key = 32;

constexpr std::string_view partition = "partition";

int64_t id_of(int64_t archive, uint64_t position) {
  return (archive << position_bits) + static_cast<int64_t>(position);
}

std::string_view bytes_of(const Id128& id) { return {reinterpret_cast<const char*>(id.bytes.data()), id.bytes.size()}; }

Id128 id_from(std::string_view bytes) {
  Id128 id;
  if (bytes.size() != id.bytes.size()) throw StoreError("it is damaged: a key is not 16 bytes long");
  std::memcpy(id.bytes.data(), bytes.data(), bytes.size());
  return id;
}

/// A row of `samples`. Times are nanoseconds since 1970, and an expiry of 0 is none.
struct Row {
  int64_t id;
  int64_t flags;
  std::string_view key;
  int64_t source_time;
  int64_t arrival;
  int64_t expiry;
  std::string_view payload;

  [[nodiscard]] int64_t checksum() const {
    std::array<uint64_t, 5> numbers{};
    std::ranges::transform(std::array{id, flags, source_time, arrival, expiry}, numbers.begin(),
                           [](int64_t number) { return htole64(static_cast<uint64_t>(number)); });
    uLong sum = crc32_z(0, reinterpret_cast<const Bytef*>(numbers.data()), sizeof numbers);
    for (const auto part : {key, payload}) {
      if (!part.empty()) sum = crc32_z(sum, reinterpret_cast<const Bytef*>(part.data()), part.size());
    }
    return static_cast<int64_t>(sum);
  }
};

// The steady clock starts anew with the machine, so times are stored by the wall clock.

int64_t stored_time(TimePoint time, const Instant& now) {
  return (now.wall + (time - now.steady)).time_since_epoch().count();
}

TimePoint steady_time(int64_t stored, const Instant& now) {
  return now.steady + (WallTime(Duration(stored)) - now.wall);
}

void read_policies(const Database& database, int64_t archive, EndpointSpec& spec) {
  std::map<std::string, std::vector<Node>> values;
  Statement rows = database.prepare("SELECT name, member, value FROM policies WHERE archive = ? ORDER BY rowid");
  for (rows.with(archive); rows.step();)
    values[std::string(rows.bytes(0))].push_back(Node::entry(rows.bytes(1), Node::scalar(std::string(rows.bytes(2)))));
  spec.partitions.clear();
  for (const auto& name : values[std::string(partition)]) spec.partitions.push_back(name.text);
  if (spec.partitions.empty()) throw StoreError("it is damaged: an archive has no partition");
  for (const auto& field : qos_fields()) {
    const std::vector<Node>& nodes = values[field.path()];
    if (nodes.empty()) continue;
    const Node::Kind kind = field.write(Qos()).kind;
    try {
      field.read(kind == Node::Kind::map    ? Node::map(nodes)
                 : kind == Node::Kind::list ? Node::list(nodes)
                                            : nodes.front(),
                 spec.qos);
    } catch (const BadValue&) {
      // A writer may offer what no file may say, such as a deadline of two years. The default serves for that.
    }
  }
}

}  // namespace

std::map<int64_t, ArchiveLabel> read_labels(const Database& database) {
  std::map<int64_t, ArchiveLabel> labels;
  if (!database.has_tables()) return labels;
  Statement rows = database.prepare(
      "SELECT id, route, output, topic, type, keyed, writer, is_cyclone, type_information, type_mapping FROM archives");
  while (rows.step()) {
    ArchiveLabel& label = labels[rows.integer(0)];
    label.route = rows.bytes(1);
    label.output = rows.bytes(2);
    label.source.topic = rows.bytes(3);
    label.source.type = rows.bytes(4);
    label.source.keyed = rows.integer(5) != 0;
    label.source.guid = id_from(rows.bytes(6));
    label.source.is_cyclone = rows.integer(7) != 0;
    label.type = {std::string(rows.bytes(8)), std::string(rows.bytes(9))};
    read_policies(database, rows.integer(0), label.source);
  }
  return labels;
}

void read_history(const Database& database, int64_t archive, const Instant& now,
                  const std::function<void(Outgoing)>& visit) {
  Statement rows = database.prepare(
      "SELECT id, flags, key, source_time, arrival, expiry, payload, checksum FROM samples WHERE id >= ? AND id < ? "
      "ORDER BY id");
  for (rows.with(id_of(archive, 0), id_of(archive + 1, 0)); rows.step();) {
    const Row row{rows.integer(0), rows.integer(1), rows.bytes(2), rows.integer(3),
                  rows.integer(4), rows.integer(5), rows.bytes(6)};
    const auto position = static_cast<uint64_t>(row.id - id_of(archive, 0));
    if (row.checksum() != rows.integer(7))
      throw StoreError(fmt::format("it is damaged: sample {} of archive {} has a wrong checksum", position, archive));
    SampleRef sample = SampleRef::with_payload(row.payload);
    sample->content = static_cast<Sample::Content>(row.flags & content_mask);
    sample->change = {(row.flags & disposes) != 0, (row.flags & unregisters) != 0};
    sample->has_key = (row.flags & has_key) != 0;
    sample->key_form = (row.flags & standard_key) != 0 ? KeyForm::standard : KeyForm::flat;
    sample->key = id_from(row.key);
    sample->source_time = WallTime(Duration(row.source_time));
    sample->arrival = steady_time(row.arrival, now);
    visit({sample, sample->change, sample->source_time, row.expiry == 0 ? never : steady_time(row.expiry, now),
           position});
  }
}

std::map<Guid, uint64_t> read_marks(const Database& database, int64_t archive) {
  std::map<Guid, uint64_t> marks;
  Statement rows = database.prepare("SELECT writer, sequence FROM marks WHERE archive = ?");
  for (rows.with(archive); rows.step();) marks[id_from(rows.bytes(0))] = static_cast<uint64_t>(rows.integer(1));
  return marks;
}

ArchiveSize measure_archive(const Database& database, int64_t archive) {
  Statement row = database.prepare(
      "SELECT count(*) FILTER (WHERE flags & 3 = 0), count(DISTINCT key) FILTER (WHERE flags & 4), "
      "total(length(payload)) FROM samples WHERE id >= ? AND id < ?");
  row.with(id_of(archive, 0), id_of(archive + 1, 0)).step();
  return {row.integer(0), row.integer(1), row.integer(2)};
}

RecordWriter::RecordWriter(const Database& database)
    : database_(database),
      put_(database.prepare("INSERT OR REPLACE INTO samples VALUES (?, ?, ?, ?, ?, ?, ?, ?)")),
      erase_(database.prepare("DELETE FROM samples WHERE id = ?")) {}

void RecordWriter::add_archive(int64_t archive, const ArchiveLabel& label) {
  const Endpoint& source = label.source;
  database_.prepare("DELETE FROM policies WHERE archive = ?").with(archive).step();
  database_.prepare("INSERT OR REPLACE INTO archives VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)")
      .with(archive, label.route, label.output, source.topic, source.type, source.keyed ? 1 : 0, bytes_of(source.guid),
            source.is_cyclone ? 1 : 0, label.type.information, label.type.mapping)
      .step();
  Statement policy = database_.prepare("INSERT INTO policies VALUES (?, ?, ?, ?)");
  for (const auto& name : source.partitions) policy.with(archive, partition, "", name).step();
  for (const auto& field : qos_fields()) {
    if (field.equal(source.qos, Qos())) continue;
    const std::string name = field.path();
    const Node value = field.write(source.qos);
    for (const Node& item : value.content ? value.children() : value.items())
      policy.with(archive, name, item.key, item.text).step();
  }
}

void RecordWriter::erase_from(int64_t archive, uint64_t position) {
  database_.prepare("DELETE FROM samples WHERE id >= ? AND id < ?")
      .with(id_of(archive, position), id_of(archive + 1, 0))
      .step();
}

void RecordWriter::erase_archive(int64_t archive) {
  erase_from(archive, 0);
  for (const char* sql : {"DELETE FROM marks WHERE archive = ?", "DELETE FROM policies WHERE archive = ?",
                          "DELETE FROM archives WHERE id = ?"}) {
    database_.prepare(sql).with(archive).step();
  }
}

void RecordWriter::put(int64_t archive, const Outgoing& outgoing, const Instant& now) {
  Sample& sample = *outgoing.sample;
  constexpr Duration century = std::chrono::years(100);
  const Row row{
      id_of(archive, outgoing.position),
      static_cast<int64_t>(sample.content) | (sample.has_key ? has_key : 0) |
          (sample.content == Sample::Content::key && sample.key_form == KeyForm::standard ? standard_key : 0) |
          (outgoing.change.disposes ? disposes : 0) | (outgoing.change.unregisters ? unregisters : 0),
      bytes_of(sample.key),
      outgoing.timestamp.time_since_epoch().count(),
      stored_time(sample.arrival, now),
      outgoing.expires > now.steady + century ? 0 : stored_time(outgoing.expires, now),
      {reinterpret_cast<const char*>(sample.payload().data()), sample.size()}};
  put_.with(row.id, row.flags, row.key, row.source_time, row.arrival, row.expiry, row.checksum(), row.payload).step();
}

void RecordWriter::erase(int64_t archive, uint64_t position) { erase_.with(id_of(archive, position)).step(); }

void RecordWriter::mark(int64_t archive, const Guid& writer, uint64_t sequence) {
  if (sequence == 0) {
    database_.prepare("DELETE FROM marks WHERE archive = ? AND writer = ?").with(archive, bytes_of(writer)).step();
  } else {
    database_.prepare("INSERT OR REPLACE INTO marks VALUES (?, ?, ?)")
        .with(archive, bytes_of(writer), static_cast<int64_t>(sequence))
        .step();
  }
}

}  // namespace qosbridge
