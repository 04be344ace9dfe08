#include "router/service/installed_unit.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <sstream>
#include <utility>

#include "config/model/encoding.h"
#include "config/model/substrings.h"

namespace qosbridge {
namespace {

namespace fs = std::filesystem;

/// The first that has a file of a name hides the others'.
constexpr std::array unit_folders{"etc/systemd/system", "run/systemd/system", "usr/local/lib/systemd/system",
                                  "usr/lib/systemd/system", "lib/systemd/system"};
constexpr std::string_view blanks = " \t\r";

bool is_there(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(path, ignored);
}

/// Takes a quoted text off the front. Within double quotes, a backslash escapes what a shell's does.
std::string take_quoted(std::string_view& text) {
  const char quote = text.front();
  std::string value;
  size_t at = 1;
  for (; at < text.size() && text[at] != quote; ++at) {
    const bool escapes = quote == '"' && text[at] == '\\' && at + 1 < text.size() &&
                         std::string_view("\"\\`$\n").find(text[at + 1]) != std::string_view::npos;
    if (escapes && text[++at] == '\n') continue;
    value += text[at];
  }
  text.remove_prefix(std::min(at + 1, text.size()));
  return value;
}

/// Takes text off the front, up to one of `ends`. In an environment file, a quote counts only before any plain text.
std::string take_value(std::string_view& text, std::string_view ends) {
  std::string value;
  size_t kept = 0;
  for (bool is_plain = false; !text.empty() && ends.find(text.front()) == std::string_view::npos;) {
    const char c = text.front();
    if ((c == '"' || c == '\'') && (!is_plain || ends != "\n")) {
      kept = (value += take_quoted(text)).size();
      continue;
    }
    const bool escapes = c == '\\' && text.size() > 1;
    const bool is_blank = blanks.find(c) != std::string_view::npos;
    if (escapes ? text[1] != '\n' : is_plain || !is_blank) value += text[escapes ? 1 : 0];
    if (!is_blank) kept = value.size();
    is_plain = is_plain || !is_blank;
    text.remove_prefix(escapes ? 2 : 1);
  }
  return value.substr(0, kept);
}

Names words_of(std::string_view text) {
  Names words;
  while (!(text = trimmed(text, blanks)).empty()) words.push_back(take_value(text, blanks));
  return words;
}

class UnitReader {
 public:
  UnitReader(fs::path root, std::string instance) : root_(std::move(root)), instance_(std::move(instance)) {
    unit_.name = instance_.empty() ? "qosbridge.service" : fmt::format("qosbridge@{}.service", instance_);
    unit_.credentials_directory = root_ / "run/credentials" / unit_.name;
  }

  std::optional<InstalledUnit> read() {
    const std::vector<fs::path> files = unit_files();
    if (files.empty()) return std::nullopt;
    for (const auto& file : files) read_settings(content_of(file));
    for (const auto& entry : words("Environment")) {
      if (const size_t equals = entry.find('='); equals != std::string::npos)
        unit_.variables[entry.substr(0, equals)] = entry.substr(equals + 1);
    }
    for (const auto& file : settings_["EnvironmentFile"]) {
      for (auto& [name, value] : parse_environment_file(content_of(under_root(file)))) unit_.variables[name] = value;
    }
    if (const Names states = words("StateDirectory"); !states.empty())
      unit_.state_directory = root_ / "var/lib" / states.front().substr(0, states.front().find(':'));
    for (const auto& path : words("ReadWritePaths")) unit_.writable.push_back(under_root(path));
    // SOURCE[:PLACE[:OPTIONS]]
    for (const auto& paths : words("BindPaths")) {
      const std::string place = paths.substr(paths.find(':') + 1);
      unit_.writable.push_back(under_root(place.substr(0, place.find(':'))));
    }
    read_credentials();
    return std::move(unit_);
  }

 private:
  /// The unit's own file, and then its drop-ins in the order of their names.
  [[nodiscard]] std::vector<fs::path> unit_files() const {
    std::vector<fs::path> files;
    std::map<fs::path, fs::path> drop_ins;
    for (const std::string& name : instance_.empty() ? Names{unit_.name} : Names{unit_.name, "qosbridge@.service"}) {
      for (const char* folder : unit_folders) {
        if (files.empty() && is_there(root_ / folder / name)) files = {root_ / folder / name};
        std::error_code absent;
        for (const auto& entry : fs::directory_iterator(root_ / folder / (name + ".d"), absent)) {
          if (entry.path().extension() == ".conf") drop_ins.try_emplace(entry.path().filename(), entry.path());
        }
      }
    }
    if (files.empty()) return files;
    for (const auto& [name, file] : drop_ins) files.push_back(file);
    return files;
  }

  std::string content_of(const fs::path& file) {
    try {
      return is_there(file) ? read_file(file) : "";
    } catch (const BadValue& error) {
      unit_.unread.push_back(fmt::format("cannot read {}, which {} has: {}", in_quotes(file.string()),
                                         printable(unit_.name), error.what()));
      return "";
    }
  }

  /// Without the signs by which a unit says that a path may be absent.
  [[nodiscard]] fs::path under_root(const std::string& path) const {
    return (root_ / path.substr(std::min(path.find_first_not_of("-+/"), path.size()))).lexically_normal();
  }

  [[nodiscard]] std::string expanded(std::string_view text) const {
    const std::map<char, std::string> specifiers{
        {'i', instance_}, {'I', instance_},  {'n', unit_.name}, {'p', "qosbridge"}, {'d', unit_.credentials_directory},
        {'E', "/etc"},    {'S', "/var/lib"}, {'t', "/run"},     {'%', "%"}};
    std::string result;
    for (size_t at = 0; at < text.size(); ++at) {
      const bool is_specifier = text[at] == '%' && at + 1 < text.size() && specifiers.contains(text[at + 1]);
      is_specifier ? result += specifiers.at(text[++at]) : result += text[at];
    }
    return result;
  }

  void read_settings(const std::string& text) {
    std::istringstream lines(text);
    bool is_of_service = false;
    std::string whole;
    for (std::string line; std::getline(lines, line);) {
      if (trimmed(line, blanks).starts_with('#') || trimmed(line, blanks).starts_with(';')) continue;
      if ((whole += trimmed(line, blanks)).ends_with('\\')) {
        whole.back() = ' ';
        continue;
      }
      const std::string held = std::exchange(whole, {});
      const std::string_view setting = trimmed(held, blanks);
      if (setting.starts_with('[')) is_of_service = setting == "[Service]";
      const size_t equals = setting.find('=');
      if (!is_of_service || equals == std::string::npos) continue;
      Names& values = settings_[std::string(trimmed(setting.substr(0, equals), blanks))];
      const std::string value = expanded(trimmed(setting.substr(equals + 1), blanks));
      value.empty() ? values.clear() : values.push_back(value);
    }
  }

  Names words(const std::string& key) {
    Names all;
    for (const auto& value : settings_[key]) std::ranges::move(words_of(value), std::back_inserter(all));
    return all;
  }

  void read_credentials() {
    std::error_code absent;
    for (const auto& entry : fs::directory_iterator(unit_.credentials_directory, absent))
      unit_.credentials[entry.path().filename()] = entry.path();
    // NAME[:PATH]
    for (const auto& entry : settings_["LoadCredential"]) {
      const std::string path = entry.substr(entry.find(':') + 1);
      const fs::path file = under_root(path.starts_with('/') ? path : "/etc/credstore/" + path);
      const fs::path name = fs::path(entry.substr(0, entry.find(':'))).filename();
      if (path.starts_with('/') || is_there(file)) unit_.credentials[name] = file;
    }
  }

  const fs::path root_;
  const std::string instance_;
  std::map<std::string, Names> settings_;
  InstalledUnit unit_;
};

bool is_within(const fs::path& path, const fs::path& folder) {
  const fs::path way = path.lexically_normal().lexically_relative(folder);
  return !way.empty() && *way.begin() != "..";
}

}  // namespace

std::string InstalledUnit::objection_to_store(const fs::path& store) const {
  const fs::path private_state = state_directory.parent_path() / "private" / state_directory.filename();
  if (state_directory.empty() || is_within(store, state_directory) || is_within(store, private_state) ||
      std::ranges::any_of(writable, [&](const fs::path& path) { return is_within(store, path); }))
    return "";
  return fmt::format(
      "store: {} can keep files only in {}, so nothing in {} would outlast it; leave 'store' out, or name that "
      "directory in the unit's ReadWritePaths=",
      printable(name), in_quotes(state_directory.string()), in_quotes(store.string()));
}

std::optional<InstalledUnit> unit_that_runs(const fs::path& file) {
  const fs::path path = fs::absolute(file).lexically_normal();
  const fs::path etc = path.parent_path().parent_path();
  if (path.extension() != ".yaml" || path.parent_path().filename() != "qosbridge" || etc.filename() != "etc")
    return std::nullopt;
  return UnitReader(etc.parent_path(), path.stem() == "qosbridge" ? "" : path.stem()).read();
}

std::map<std::string, std::string> parse_environment_file(std::string_view text) {
  std::map<std::string, std::string> variables;
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find('\n'));
    const std::string_view name = trimmed(line.substr(0, line.find('=')), blanks);
    if (line.find('=') == std::string_view::npos || name.empty() || name.starts_with('#') || name.starts_with(';')) {
      text.remove_prefix(std::min(line.size() + 1, text.size()));
      continue;
    }
    text.remove_prefix(line.find('=') + 1);
    std::string value = take_value(text, "\n");
    // systemd ignores such a line, as one that starts with `export`.
    if (name.find_first_of(blanks) == std::string_view::npos) variables[std::string(name)] = std::move(value);
  }
  return variables;
}

}  // namespace qosbridge
