// Includes, conditions and macros, for a whole set of IDL files.
#pragma once

#include <bitset>
#include <list>
#include <optional>

#include "config/types/idl_macros.h"

namespace qosbridge::idl {

/// Gives the file that `includer` means by `name`, or null.
using FindInclude = std::function<const SourceFile*(const std::string& name, const SourceFile& includer)>;

/// Each listed file sees only the macros and declarations of what it includes, as if it were compiled alone. Yet a file
/// that many include is read once: what a *reading* of it defined is kept, and a later include only makes that visible.
/// A file is read again only if it depends on its includer, by a name or by standing inside a module.
class Preprocessor {
 public:
  Preprocessor(FindInclude find_include, Diagnostics& diagnostics);

  /// The tokens of the file and its includes, but for those of earlier readings. A pragma that names keys stays, as
  /// `#`, its words and `;`. Throws TypeFault.
  Tokens run(const SourceFile& file);
  /// After a fault: no later run builds on the readings of the last.
  void discard_run();

  /// To the file of the last run.
  [[nodiscard]] bool is_visible(uint16_t reading) const { return visible_[reading]; }
  /// One reading uses what another defined. If it does not include that one, it depends on its includer.
  void note_use(uint16_t user, uint16_t owner) {
    if (!readings_[user].closure[owner]) stale_.set(user);
  }

 private:
  static constexpr size_t most_readings = 16384;
  using Readings = std::bitset<most_readings>;

  struct Reading {
    const SourceFile* file;
    /// Itself, and all that it includes.
    Readings closure{};
    bool is_open = true;
  };
  struct Definition {
    uint16_t reading;
    /// Nothing for an `#undef`.
    std::optional<Macro> macro;
  };
  struct Condition {
    Place at;
    bool is_active;
    /// No later branch may be taken.
    bool is_settled;
  };
  using Conditions = std::vector<Condition>;

  void include(const SourceFile& file, Place at);
  bool reuse(const SourceFile& file);
  void read(const SourceFile& file);
  void emit(TokenSpan tokens);
  bool follow_condition(const Token& name, TokenSpan rest, Conditions& conditions);
  bool holds(const Token& name, TokenSpan rest);
  void follow_directive(const Token& name, TokenSpan rest);
  void follow_include(const Token& name, TokenSpan rest);
  void follow_pragma(TokenSpan words);
  void define(std::string_view name, std::optional<Macro> macro);
  const Macro* find_macro(std::string_view name);
  bool test_macro(std::string_view name);

  FindInclude find_include_;
  Diagnostics& diagnostics_;
  MacroExpander expander_;

  std::deque<Reading> readings_;
  std::map<const SourceFile*, std::vector<uint16_t>> readings_of_;
  /// They do not stand for what another includer would get.
  Readings stale_;
  std::unordered_map<std::string_view, std::list<Definition>> macros_;
  /// The readings in which a condition found no macro of that name.
  std::unordered_map<std::string_view, std::vector<uint16_t>> missed_by_;

  // Of one run.
  Readings visible_;
  std::vector<uint16_t> open_;
  size_t first_of_run_ = 0;
  int open_braces_ = 0;
  Tokens output_;
};

}  // namespace qosbridge::idl
