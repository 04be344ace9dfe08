// An application of a DDS stack that is not installed. It replays recorded payloads over a small RTPS of its own.
#pragma once

#include <mutex>
#include <thread>

#include "routes/payload/parameter_list.h"
#include "tests/support/recording.h"

namespace qosbridge::test {

class RecordedPeer {
 public:
  RecordedPeer(std::string stack, int domain);
  RecordedPeer(const RecordedPeer&) = delete;
  RecordedPeer& operator=(const RecordedPeer&) = delete;
  ~RecordedPeer();

  // Its writers are numbered from 1. It has one reader at most.
  void announce_writer(const std::string& type, uint32_t writer = 1);
  void announce_reader(const std::string& type);
  /// `name` is that of recordings, such as `Deep.data`.
  void send(const std::string& name, uint32_t writer = 1);
  /// Sends a request to the type lookup service.
  void ask(const std::string& request);
  /// While it is silent, it answers no request for a type.
  void keep_silent(bool silent);

  /// Throws unless another participant announces such an endpoint. Gives the announcement.
  ParameterList await_endpoint(Role role);
  /// Throws unless a writer has matched its reader.
  void await_heartbeat();
  /// The payloads that its reader has had.
  std::vector<std::string> received();
  std::vector<std::string> replies();

 private:
  struct Remote {
    std::string discovery;
    std::string data;
  };

  std::string renamed(const std::string& name, uint32_t entity) const;
  std::vector<std::string> received_from(const std::function<bool(uint32_t)>& is_writer);
  void publish(uint32_t writer, const Recorded& change);
  void send_data(const std::string& to, uint32_t writer, size_t sequence);
  void send_message(const std::string& to, uint32_t writer, uint8_t id, uint8_t flags, const std::string& body);
  void beat();
  void handle(std::string message);
  void on_data(const std::string& from, uint8_t flags, std::string body);
  void on_heartbeat(const std::string& from, std::string body);
  void on_gap(const std::string& from, std::string body);
  void on_acknack(const std::string& from, std::string body);

  const std::string stack_;
  const int domain_;
  const int socket_;
  std::string prefix_;
  uint16_t port_ = 0;

  std::mutex mutex_;
  /// By GUID prefix, with their socket addresses.
  std::map<std::string, Remote> remotes_;
  std::map<uint32_t, std::vector<Recorded>> written_;
  /// By participant, writer and sequence number. Nothing for a gap.
  std::map<std::pair<std::string, uint32_t>, std::map<uint32_t, std::optional<std::string>>> received_;
  std::set<std::string> types_;
  uint32_t count_ = 0;
  bool is_silent_ = false;
  bool has_had_heartbeat_ = false;
  std::jthread thread_;
};

}  // namespace qosbridge::test
