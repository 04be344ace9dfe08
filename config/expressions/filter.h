// A content filter: its text as a tree, and that tree fitted to one type. routes/payload/ applies it to payloads.
#pragma once

#include <memory>

#include "config/expressions/like_pattern.h"
#include "config/expressions/member_path.h"
#include "config/expressions/number.h"

namespace qosbridge {

struct Operand {
  /// Until it is fitted to a type, a `member` may also be an enumerator. After that, no operand is a `truth`.
  enum class Kind { member, number, text, truth };

  Kind kind = Kind::number;
  /// As it was written, for messages.
  std::string source;
  MemberPath path{};
  Number number{};
  std::string text{};
  /// Set once it is fitted, for a member.
  std::optional<MemberWay> way{};
};

struct Condition {  // NOLINT(misc-no-recursion): a copy goes as deep as ParsedFilter::deepest
  /// The first three have parts, and the rest operands. Once it is fitted, the first operand is a member.
  enum class Kind { all, any, negation, comparison, like, between, in, is_null };
  enum class Relation { equal, unequal, less, at_most, greater, at_least };

  Kind kind = Kind::all;
  std::vector<Condition> parts{};
  std::vector<Operand> operands{};
  Relation relation = Relation::equal;
  /// As in NOT LIKE. With `[*]`, that is not the same as a NOT before it.
  bool is_negated = false;
  std::shared_ptr<const LikePattern> pattern{};
};

struct ParsedFilter {
  static constexpr size_t longest = 16'384;
  static constexpr int deepest = 32;
  /// Each may walk a whole payload.
  static constexpr int most_predicates = 256;

  /// Throws BadValue, which says where the fault is.
  explicit ParsedFilter(std::string_view text);

  Condition condition;
  /// It has AND beside OR with no brackets, which vendors read differently.
  bool is_ambiguous = false;
};

/// Throws BadValue for an unknown member or a wrong comparison.
Condition fit(Condition condition, const KeyLayout& layout);

}  // namespace qosbridge
