// What the command line says of itself: help, and what is wrong with a command.
#pragma once

#include <CLI/App.hpp>

#include "config/model/text.h"

namespace qosbridge {

/// A command's footer holds its examples, one on a line.
std::string help_text(const CLI::App& command);

/// The command that these words lead to. Throws BadValue at one that is no command.
const CLI::App& command_named(const CLI::App& program, const Names& words);

/// Why the arguments were refused, with a suggestion for a word that is misspelt, and where to find help.
std::string complaint(const CLI::App& program, const Names& arguments, const CLI::ParseError& error);

}  // namespace qosbridge
