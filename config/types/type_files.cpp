// From an entry of `types` to files.
#include <fmt/format.h>
#include <glob.h>

#include <algorithm>
#include <span>

#include "config/types/type_library.h"

namespace qosbridge {
namespace {

namespace fs = std::filesystem;
constexpr size_t most_entries = 200'000;

bool is_type_file(const fs::path& path) {
  const std::string extension = path.extension();
  return lower_case(extension) == ".idl" || extension == ".msg" || extension == ".srv" || extension == ".action";
}

BadValue unreadable(const fs::path& path, const std::error_code& error) {
  return BadValue(fmt::format("cannot read '{}': {}", printable(path.native()), error.message()));
}

/// It follows no link to a folder, so it cannot go in circles. Hidden names are those of editors and of mounts.
void add_below(const fs::path& folder, std::vector<fs::path>& files) {
  std::error_code error;
  size_t entries = 0;
  for (fs::recursive_directory_iterator next(folder, error); !error && next != end(next); next.increment(error)) {
    if (++entries > most_entries) throw BadValue(in_quotes(folder.native()) + " holds more than 200000 files");
    std::error_code ignored;
    if (next->path().filename().native().starts_with('.'))
      next.disable_recursion_pending();
    else if (is_type_file(next->path()) && next->is_regular_file(ignored))
      files.push_back(next->path());
  }
  if (error) throw unreadable(folder, error);
}

void add_matches(const fs::path& pattern, std::vector<fs::path>& files) {
  glob_t found{};
  const std::unique_ptr<glob_t, decltype(&globfree)> owner(&found, globfree);
  if (glob(pattern.c_str(), GLOB_NOSORT, nullptr, &found) != 0) return;
  for (const fs::path match : std::span(found.gl_pathv, found.gl_pathc)) {
    std::error_code ignored;
    if (fs::is_directory(match, ignored))
      add_below(match, files);
    else if (is_type_file(match) || (match.has_extension() && match.extension() == pattern.extension()))
      files.push_back(match);
  }
}

}  // namespace

std::vector<fs::path> type_files_in(const fs::path& entry) {
  std::vector<fs::path> files;
  std::error_code error;
  const fs::file_status status = fs::status(entry, error);
  if (fs::is_directory(status))
    add_below(entry, files);
  else if (fs::is_regular_file(status))
    files.push_back(entry);
  else if (is_pattern(entry.native()))
    add_matches(entry, files);
  else if (error)
    throw unreadable(entry, error);
  if (files.empty())
    throw BadValue(fmt::format("'{}' gives no .idl, .msg, .srv or .action file", printable(entry.native())));
  std::ranges::sort(files);
  return files;
}

}  // namespace qosbridge
