// The names that IDL files have declared, and the scopes in which a name is looked up.
#pragma once

#include <unordered_map>

#include "config/types/idl_preprocessor.h"

namespace qosbridge::idl {

struct Symbol {
  uint16_t reading;
  /// Neither is set for a constant that is no whole number.
  std::optional<size_t> type{};
  std::optional<int64_t> value{};
};

struct Scope {
  /// Empty, or ending in `::`.
  std::string prefix;
  bool hashes_ids = false;
};
/// From the file's own to the innermost.
using Scopes = std::vector<Scope>;

class Symbols {
 public:
  /// The preprocessor says which of the earlier declarations a file sees.
  explicit Symbols(Preprocessor& preprocessor) : preprocessor_(preprocessor) {}

  void add(const std::string& scoped, const Symbol& symbol) { symbols_[scoped].push_back(symbol); }
  /// The latest of that name that the file at hand sees, or null.
  [[nodiscard]] const Symbol* visible(const std::string& scoped) const;
  /// Searches from the innermost scope outwards, and notes that the reading `user` depends on what it finds.
  [[nodiscard]] const Symbol* look_up(const std::string& name, const Scopes& scopes, uint16_t user) const;

 private:
  Preprocessor& preprocessor_;
  std::unordered_map<std::string, std::vector<Symbol>> symbols_;
};

}  // namespace qosbridge::idl
