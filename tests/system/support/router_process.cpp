#include "tests/system/support/router_process.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gtest/gtest.h>
#include <httplib.h>

#include <algorithm>
#include <sstream>

#include "config/model/encoding.h"
#include "tests/system/support/network.h"

namespace qosbridge::test {

Reply http(uint16_t port, const std::string& path, const std::string& method) {
  httplib::Client client("127.0.0.1", port);
  client.set_read_timeout(30s);
  client.set_url_encode(false);
  httplib::Request request;
  request.method = method;
  request.path = path;
  const auto result = client.send(request);
  return result ? Reply{result->status, result->body} : Reply{};
}

Router::Router(const std::string& yaml, Names environment) {
  start({folder_.write("routes.yaml", yaml)}, std::move(environment));
}

Router::Router(const Names& arguments) { start(arguments, {}); }

void Router::start(Names arguments, Names environment) {
  port_ = free_port();
  arguments.insert(arguments.begin(), {binary(), "run", "--listen", address()});
  process_ = std::make_unique<Process>(std::move(arguments), std::move(environment));
  require([&] { return !process_->is_running() || get("/readyz").status == 200; }, [] { return "it is not ready"; });
  if (!process_->is_running()) throw std::runtime_error("the router did not start:\n" + log());
}

Router::~Router() {
  if (!ended_) stop();
  std::istringstream logged(log());
  for (std::string line; std::getline(logged, line);) {
    const auto is_in_line = [&](const std::string& text) { return line.find(text) != std::string::npos; };
    if (is_in_line(" error: ") && std::none_of(expected_errors_.begin(), expected_errors_.end(), is_in_line)) {
      ADD_FAILURE() << "unexpected: " << line;
    }
  }
  if (testing::Test::HasFailure() || std::uncaught_exceptions() > 0) fmt::print("The router's log:\n{}", log());
}

void Router::stop(int signal) {
  ended_ = true;
  process_->signal(signal);
  EXPECT_EQ(process_->wait(), 0);
}

bool Router::reload(const std::string& yaml) {
  write("routes.yaml", yaml);
  const Outcome outcome = qosbridge({"reload", std::to_string(process_->id())});
  EXPECT_TRUE(outcome.status == 0 || outcome.status == 78) << outcome.errors;
  return outcome.status == 0;
}

long Router::usage(const std::string& name) const {
  const std::string status = read_file(fmt::format("/proc/{}/status", process_->id()));
  return std::stol(status.substr(status.find(name + ":") + name.size() + 1));
}

void Router::kill() {
  ended_ = true;
  process_->signal(SIGKILL);
  EXPECT_EQ(process_->wait(), 128 + SIGKILL);
}

double Router::metric(const std::string& name, const Names& labels) const {
  std::istringstream text(get("/metrics").body);
  std::optional<double> sum;
  for (std::string line; std::getline(text, line);) {
    const auto is_in_line = [&](const std::string& label) { return line.find(label) != std::string::npos; };
    if (line.substr(0, line.find_first_of("{ ")) != "qosbridge_" + name) continue;
    if (std::all_of(labels.begin(), labels.end(), is_in_line))
      sum = sum.value_or(0) + std::stod(line.substr(line.rfind(' ')));
  }
  return sum.value_or(-1);
}

void Router::require(const std::function<bool()>& condition, const std::function<std::string()>& failure) const {
  if (!eventually(condition))
    throw std::runtime_error(fmt::format("{}\n{}{}", failure(), log(), status().substr(0, 4000)));
}

void Router::await(const std::string& name, double value, const Names& labels) const {
  require(
      [&] { return metric(name, labels) == value; },
      [&] { return fmt::format("{} [{}] is {}, not {}", name, fmt::join(labels, ","), metric(name, labels), value); });
}

void Router::await_at_least(const std::string& name, double value, const Names& labels) const {
  require([&] { return metric(name, labels) >= value; },
          [&] {
            return fmt::format("{} [{}] is {}, under {}", name, fmt::join(labels, ","), metric(name, labels), value);
          });
}

void Router::await_log(const std::string& text) const {
  require([&] { return log().find(text) != std::string::npos; }, [&] { return "the log lacks " + text; });
}

std::string one_route(const std::string& to, const std::string& from, const std::string& route) {
  return fmt::format("routes:\n  - {{name: r, topics: [T], from: {{domain: 0, {}}}, to: {{domain: 1, {}}}, {}}}\n",
                     from, to, route);
}

}  // namespace qosbridge::test
