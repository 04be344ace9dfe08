#include "tests/system/support/process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <thread>

#include "config/model/encoding.h"

namespace qosbridge::test {
namespace {

std::vector<char*> pointers_to(Names& texts) {
  std::vector<char*> pointers;
  for (auto& text : texts) pointers.push_back(text.data());
  pointers.push_back(nullptr);
  return pointers;
}

}  // namespace

bool eventually(const std::function<bool()>& condition, Duration patience) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  for (Duration pause = 1ms; !condition(); pause = std::min<Duration>(pause + 1ms, 20ms)) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(pause);
  }
  return true;
}

Process::Process(Names command, Names environment) {
  const std::string output = folder_.write("output", "");
  const std::string errors = folder_.write("errors", "");
  const std::string directory = folder_.path();
  for (char** entry = environ; *entry != nullptr; ++entry) environment.emplace_back(*entry);
  const auto arguments = pointers_to(command);
  const auto variables = pointers_to(environment);
  id_ = fork();
  if (id_ != 0) return;
  // It must not outlive a test that crashes.
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  dup2(open(output.c_str(), O_WRONLY | O_CLOEXEC), STDOUT_FILENO);
  dup2(open(errors.c_str(), O_WRONLY | O_CLOEXEC), STDERR_FILENO);
  close_range(STDERR_FILENO + 1, ~0U, 0);
  if (chdir(directory.c_str()) == 0) execvpe(arguments.front(), arguments.data(), variables.data());
  _exit(127);
}

Process::~Process() {
  signal(SIGKILL);
  wait();
}

void Process::signal(int number) {
  if (is_running()) kill(id_, number);
}

bool Process::is_running() {
  if (int status = 0; !status_ && waitpid(id_, &status, WNOHANG) == id_) {
    status_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }
  return !status_;
}

int Process::wait(Duration patience) {
  eventually([&] { return !is_running(); }, patience);
  return status_.value_or(-1);
}

std::string Process::output() const { return read_file(folder_.path("output")); }
std::string Process::errors() const { return read_file(folder_.path("errors")); }

Outcome run(Names command, Names environment) {
  Process process(std::move(command), std::move(environment));
  const int status = process.wait();
  return {status, process.output(), process.errors()};
}

std::string binary() { return process_environment("QOSBRIDGE_BINARY").value_or(QOSBRIDGE_BUILT_BINARY); }

Outcome qosbridge(Names arguments, Names environment) {
  arguments.insert(arguments.begin(), binary());
  return run(std::move(arguments), std::move(environment));
}

bool is_sanitized() {
  return qosbridge({"--version"}, {"ASAN_OPTIONS=help=1"}).errors.find("AddressSanitizer") != std::string::npos;
}

std::string source_file(const std::string& name) { return std::string(QOSBRIDGE_SOURCE_DIR) + "/" + name; }

}  // namespace qosbridge::test
