#include "router/cli/help.h"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "config/model/diagnostics.h"

namespace qosbridge {
namespace {

using Rows = std::vector<std::pair<std::string, std::string>>;

std::string full_name(const CLI::App& command) {
  std::string name = command.get_name();
  for (const CLI::App* above = command.get_parent(); above != nullptr; above = above->get_parent())
    name.insert(0, above->get_name() + " ");
  return name;
}

std::vector<const CLI::App*> commands_of(const CLI::App& command) {
  return command.get_subcommands([](const CLI::App*) { return true; });
}

Names flags_of(const CLI::App& command) {
  Names flags;
  for (const CLI::Option* option : command.get_options()) {
    for (const auto& name : option->get_lnames()) flags.push_back("--" + name);
  }
  return flags;
}

std::string section(std::string_view title, const Rows& rows) {
  size_t width = 0;
  for (const auto& [name, meaning] : rows) width = std::max(width, name.size());
  std::string text = rows.empty() ? "" : fmt::format("\n{}:\n", title);
  for (const auto& [name, meaning] : rows) text += fmt::format("  {:<{}}  {}\n", name, width, meaning);
  return text;
}

/// Throws BadValue.
const CLI::App& command_below(const CLI::App& command, const std::string& word) {
  Names names;
  for (const CLI::App* below : commands_of(command)) {
    if (below->get_name() == word) return *below;
    names.push_back(below->get_name());
  }
  const std::string suggestion = did_you_mean(word, names);
  throw BadValue(fmt::format("unknown command {}{}", in_quotes(word),
                             suggestion.empty() && !names.empty() ? "; it has " + listed(names, "and") : suggestion));
}

/// Throws BadValue.
void require_flag(const CLI::App& command, const std::string& word) {
  const std::string flag = word.substr(0, word.find('='));
  if (flag == "-h" || command.get_option_no_throw(flag) != nullptr) return;
  const std::string spelt = flag.starts_with("--") ? flag : "-" + flag;
  throw BadValue(fmt::format("unknown option {}{}", in_quotes(flag), did_you_mean(spelt, flags_of(command))));
}

}  // namespace

std::string help_text(const CLI::App& command) {
  std::string usage = full_name(command);
  Rows arguments;
  Rows options;
  bool has_more = false;
  for (const CLI::Option* option : command.get_options()) {
    std::string name = option->get_name();
    if (!option->get_positional() && option->get_items_expected_max() > 0) name += " " + option->get_type_name();
    (option->get_positional() ? arguments : options).emplace_back(name, option->get_description());
    if (option->get_required() || option->get_positional()) {
      usage += option->get_required() ? " " + name : " [" + name + "]";
    } else {
      has_more = has_more || name != "--help";
    }
  }
  Rows commands;
  for (const CLI::App* below : commands_of(command)) commands.emplace_back(below->get_name(), below->get_description());
  if (!commands.empty()) usage += " COMMAND";
  std::string text =
      fmt::format("{}\n\nUsage: {}{}\n", command.get_description(), usage, has_more ? " [OPTION]..." : "");
  text +=
      section("Commands", commands) + section("Arguments", arguments) + section("Options", options) + "\nExamples:\n";
  std::istringstream examples(command.get_footer());
  for (std::string line; std::getline(examples, line);) text += "  qosbridge " + line + "\n";
  return text;
}

const CLI::App& command_named(const CLI::App& program, const Names& words) {
  const CLI::App* command = &program;
  for (const auto& word : words) command = &command_below(*command, word);
  return *command;
}

std::string complaint(const CLI::App& program, const Names& arguments, const CLI::ParseError& error) {
  const CLI::App* command = &program;
  std::string cause = printable(error.what());
  try {
    for (const auto& word : arguments) {
      if (word == "--") break;
      if (word.size() > 1 && word.starts_with('-') && std::isdigit(static_cast<unsigned char>(word[1])) == 0) {
        require_flag(*command, word);
      } else if (!commands_of(*command).empty()) {
        command = &command_below(*command, word);
      }
    }
    Names below;
    for (const CLI::App* one : commands_of(*command)) below.push_back(one->get_name());
    if (!below.empty()) cause = "name a command: " + listed(below);
  } catch (const BadValue& misspelt) {
    cause = misspelt.what();
  }
  const std::string name = full_name(*command);
  return fmt::format("{}: {}\nSee '{} --help'.\n", name, cause, name);
}

}  // namespace qosbridge
