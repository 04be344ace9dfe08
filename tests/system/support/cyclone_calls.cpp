// Clients and servers as rmw_cyclonedds has them.
#include <fmt/format.h>
#include <ros_call.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "tests/system/support/cyclone_application.h"
#include "tests/system/support/ros_application.h"

namespace qosbridge::test {
namespace {

std::string value_of(const EndpointSpec& endpoint, const std::string& key) {
  const std::string& data = endpoint.qos.user_data;
  const size_t start = data.find(key + "=");
  return start == std::string::npos ? "" : data.substr(start, data.find(';', start) - start);
}

bool has_peer(const std::vector<EndpointSpec>& peers, const std::string& key, const std::string& value) {
  return std::ranges::any_of(peers, [&](const EndpointSpec& peer) { return value_of(peer, key) == value; });
}

/// The two endpoints of a client or a server.
struct Pair {
  Pair(Cyclone& process, const std::string& service, bool is_server, int depth) {
    static std::atomic<int> count = 0;
    const auto spec = [&, id = ++count](bool of_requests) -> Spec {
      return {fmt::format("history: keep_last, depth: {}, autodispose: false, user_data: '{}={};typehash=RIHS01_{};'",
                          depth, is_server ? "serviceid" : "clientid", id, of_requests ? "rq" : "rr"),
              of_requests ? "rq" + service + "Request" : "rr" + service + "Reply"};
    };
    const auto* descriptor = std::exchange(process.descriptor, &ros_Call_desc);
    const std::string type_name = std::exchange(process.type_name, ros_type);
    writer = process.own_writer(spec(!is_server));
    reader = process.own_reader(spec(is_server));
    process.descriptor = descriptor;
    process.type_name = type_name;
    dds_waitset_attach(waitset = dds_create_waitset(process.participant()),
                       dds_create_readcondition(reader->handle, DDS_ANY_STATE), 0);
  }
  Pair(const Pair&) = delete;
  Pair& operator=(const Pair&) = delete;
  ~Pair() { dds_delete(waitset); }

  void write(uint64_t client, int64_t sequence, int value, Bytes blob) const {
    const auto size = static_cast<uint32_t>(blob.size());
    const ros_Call call{client, sequence, call_mark, value, {size, size, blob.data(), false}};
    if (dds_write(writer->handle, &call) != DDS_RETCODE_OK) throw std::runtime_error("cannot write a call");
  }

  void take(const std::function<void(const ros_Call&, const Received&)>& visit) const {
    dds_sample_info_t about{};
    for (void* sample = nullptr; dds_take(reader->handle, &sample, &about, 1, 1) == 1; sample = nullptr) {
      const auto& call = *static_cast<const ros_Call*>(sample);
      if (about.valid_data) {
        visit(call, {call.id, call.value, Bytes(call.blob._buffer, call.blob._buffer + call.blob._length), 0,
                     about.publication_handle});
      }
      dds_return_loan(reader->handle, &sample, 1);
    }
  }

  void wait(Duration time) const { dds_waitset_wait(waitset, nullptr, 0, time.count()); }

  std::unique_ptr<CycloneWriter> writer;
  std::unique_ptr<CycloneReader> reader;
  dds_entity_t waitset = 0;
};

class CycloneClient final : public RosClient {
 public:
  CycloneClient(Cyclone& process, const std::string& service) : pair_(process, service, false, 100) {
    dds_get_instance_handle(pair_.writer->handle, &id_);
  }

  bool is_available() override {
    return std::ranges::any_of(pair_.writer->peers(), [&](const EndpointSpec& server) {
      return has_peer(pair_.reader->peers(), "serviceid", value_of(server, "serviceid"));
    });
  }
  void wait(Duration time) override { pair_.wait(time); }

 private:
  int64_t send(int value, const Bytes& blob) override {
    // It counts for the whole process, and so is not the sequence number on the wire.
    static std::atomic<int64_t> count = 1000;
    const int64_t sequence = ++count;
    pair_.write(id_, sequence, value, blob);
    return sequence;
  }
  void take() override {
    pair_.take(
        [&](const ros_Call& call, const Received& reply) { took(call.client == id_, call.sequence_number, reply); });
  }

  Pair pair_;
  dds_instance_handle_t id_ = 0;
};

class CycloneServer final : public RosServer {
 public:
  CycloneServer(Cyclone& process, const std::string& service, int depth) : pair_(process, service, true, depth) {}

  void wait(Duration time) override { pair_.wait(time); }
  void reply(const Request& request, int value, const Bytes& blob) override {
    dds_builtintopic_endpoint_t* client = dds_get_matched_publication_data(pair_.reader->handle, request.writer);
    if (client == nullptr) return;
    EndpointSpec writer;
    void* data = nullptr;
    size_t size = 0;
    dds_qget_userdata(client->qos, &data, &size);
    writer.qos.user_data.assign(size > 0 ? static_cast<const char*>(data) : "", size);
    dds_free(data);
    dds_builtintopic_free_endpoint(client);
    // The real one would wait 100 ms for it.
    if (const std::string id = value_of(writer, "clientid");
        id != matched_ && !has_peer(pair_.writer->peers(), "clientid", id))
      return;
    matched_ = value_of(writer, "clientid");
    uint64_t number = 0;
    std::memcpy(&number, request.client.bytes.data(), sizeof number);
    pair_.write(number, request.sequence, value, blob);
  }
  [[nodiscard]] Guid writer() const override { return guid_of(pair_.writer->handle); }

 private:
  void take() override {
    pair_.take([&](const ros_Call& call, const Received& received) {
      Request request{received, {}, call.sequence_number};
      std::memcpy(request.client.bytes.data(), &call.client, sizeof call.client);
      took(std::move(request));
    });
  }

  Pair pair_;
  /// The last client whose reader it has found.
  std::string matched_;
};

class CycloneProcess final : public RosProcess {
 public:
  CycloneProcess(int domain, const std::string& settings) : process_(ros_node(domain, settings)) {}

  std::unique_ptr<RosClient> client(const std::string& service) override {
    return std::make_unique<CycloneClient>(*process_, service);
  }
  std::unique_ptr<RosServer> server(const std::string& service, int depth) override {
    return std::make_unique<CycloneServer>(*process_, service, depth);
  }
  Application& application() override { return *process_; }

 private:
  const std::unique_ptr<Cyclone> process_;
};

}  // namespace

std::unique_ptr<RosServer> cyclone_server(Cyclone& process, const std::string& service) {
  return std::make_unique<CycloneServer>(process, service, 10);
}

std::unique_ptr<RosProcess> cyclone_ros_process(int domain, const std::string& settings) {
  return std::make_unique<CycloneProcess>(domain, settings);
}

}  // namespace qosbridge::test
