#include "config/types/idl_text.h"

#include <fmt/core.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <iomanip>
#include <map>
#include <sstream>

#include "config/model/encoding.h"
#include "config/model/text.h"

namespace qosbridge {
namespace {

/// Takes what a program prints.
class Capture {
 public:
  Capture() = default;
  Capture(const Capture&) = delete;
  Capture& operator=(const Capture&) = delete;
  ~Capture() { close(descriptor); }

  [[nodiscard]] std::string text() const { return read_file(fmt::format("/proc/self/fd/{}", descriptor)); }

  const int descriptor = memfd_create("idl", MFD_CLOEXEC);
};

/// The text, with `# LINE "FILE" [FLAG]` wherever it jumps. The IDL library has no preprocessor, but its compiler has.
std::string run_preprocessor(const std::filesystem::path& file, const std::filesystem::path& folder) {
  // ROS 2 includes by `PACKAGE/msg/NAME.idl`, from two folders up.
  const auto own = file.parent_path();
  Names arguments{"idlc", "-E"};
  for (const auto& place : {own, folder, own.parent_path(), own.parent_path().parent_path()})
    arguments.insert(arguments.end(), {"-I", place});
  arguments.push_back(file);
  std::vector<char*> pointers;
  for (auto& argument : arguments) pointers.push_back(argument.data());
  pointers.push_back(nullptr);

  const Capture output;
  const Capture errors;
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, output.descriptor, STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, errors.descriptor, STDERR_FILENO);
  pid_t child = 0;
  const int fault = posix_spawnp(&child, pointers.front(), &actions, nullptr, pointers.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (fault != 0)
    throw BadValue("cannot run idlc, of the package cyclonedds-tools: " + std::generic_category().message(fault));
  int status = 0;
  waitpid(child, &status, 0);
  const std::string printed = errors.text();
  const size_t error = printed.find("error:");
  if (status == 0 && error == std::string::npos) return output.text();
  const size_t start = error == std::string::npos ? 0 : printed.rfind('\n', error) + 1;
  throw BadValue("idlc says: " + printable(printed.substr(start, printed.find('\n', start) - start)));
}

}  // namespace

Place IdlText::place(size_t line, size_t column) const {
  Place found = places.at(std::clamp<size_t>(line, 1, places.size()) - 1);
  found.column = static_cast<int>(column);
  return found;
}

IdlText preprocess_idl(const std::filesystem::path& file, const std::filesystem::path& folder,
                       Diagnostics& diagnostics) {
  IdlText result;
  std::map<std::string, int> files;
  // While above 0: how many files were open when one was entered for the second time.
  size_t repeat_depth = 0;
  std::vector<std::filesystem::path> including{file};
  Place at{1, 1};
  std::istringstream lines(run_preprocessor(file, folder));
  for (std::string line; std::getline(lines, line);) {
    std::istringstream fields(line);
    std::string name;
    if (int number = 0; line.starts_with("# ") && fields.ignore(2) >> number >> std::quoted(name)) {
      // An odd flag enters a file, whose name may be relative to the one that includes it, and 2 leaves one.
      int flag = 0;
      fields >> flag;
      if (flag % 2 == 1) including.push_back((including.back().parent_path() / name).lexically_normal());
      if (flag % 2 == 1 && repeat_depth == 0 && files.contains(including.back())) repeat_depth = including.size();
      if (flag == 2 && including.size() > 1) including.pop_back();
      if (including.size() < repeat_depth) repeat_depth = 0;
      if (!files.contains(including.back())) files[including.back()] = diagnostics.add_file(including.back());
      at = {number, 1, files[including.back()]};
      continue;
    }
    if (line.find_first_not_of(" \t\r") != std::string::npos && repeat_depth == 0) {
      result.text += line + "\n";
      result.places.push_back(at);
    }
    ++at.line;
  }
  if (result.places.empty()) throw BadValue(fmt::format("{} declares nothing", in_quotes(file.string())));
  return result;
}

}  // namespace qosbridge
