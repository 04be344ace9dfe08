// The real program, running.
#pragma once

#include <memory>

#include "tests/system/support/host.h"
#include "tests/system/support/process.h"

namespace qosbridge::test {

struct Reply {
  /// 0 if nothing answered.
  int status = 0;
  std::string body;
};

Reply http(uint16_t port, const std::string& path, const std::string& method = "GET");

/// Ready once it is made. When it goes, the test fails unless it stops cleanly and has logged no unexpected error.
class Router {
 public:
  explicit Router(const std::string& yaml, Names environment = {});
  /// The arguments of `run`, in place of a file.
  explicit Router(const Names& arguments);
  Router(const Router&) = delete;
  Router& operator=(const Router&) = delete;
  ~Router();

  /// The sum of the series of `qosbridge_NAME` whose labels hold all of the given texts. -1 if there is none.
  [[nodiscard]] double metric(const std::string& name, const Names& labels = {}) const;
  [[nodiscard]] Reply get(const std::string& path) const {
    return host_.on([&] { return http(port_, path); });
  }
  [[nodiscard]] std::string status() const { return get("/status.json").body; }
  [[nodiscard]] std::string log() const { return process_->errors(); }
  [[nodiscard]] uint16_t port() const { return port_; }
  [[nodiscard]] std::string address() const { return "127.0.0.1:" + std::to_string(port_); }
  Process& process() { return *process_; }

  /// Each of these throws if its condition does not come true.
  void await(const std::string& name, double value, const Names& labels = {}) const;
  void await_at_least(const std::string& name, double value, const Names& labels = {}) const;
  void await_log(const std::string& text) const;

  /// Writes the file anew and reloads. Says whether the router applied it.
  bool reload(const std::string& yaml);
  /// Puts a file beside the configuration, and gives its path.
  std::string write(const std::string& name, const std::string& content) const { return folder_.write(name, content); }
  /// A line of /proc/PID/status, such as Threads or VmRSS.
  [[nodiscard]] long usage(const std::string& name) const;

  void expect_error(const std::string& text) { expected_errors_.push_back(text); }
  void stop(int signal = 15);
  void kill();

 private:
  void start(Names arguments, Names environment);
  void require(const std::function<bool()>& condition, const std::function<std::string()>& failure) const;

  Host host_ = Host::current();
  Folder folder_;
  uint16_t port_ = 0;
  std::unique_ptr<Process> process_;
  Names expected_errors_;
  bool ended_ = false;
};

/// A file with one route, named r, for the topic T from domain 0 to domain 1. Each argument is YAML to add.
std::string one_route(const std::string& to = "", const std::string& from = "", const std::string& route = "");

}  // namespace qosbridge::test
