// The syntax of IDL 4's data types, with what vendors add to it.
#pragma once

#include "config/types/idl_tokens.h"

namespace qosbridge::idl {

struct Syntax {
  enum class Tag {
    file,
    /// Annotations, and one of the next ten.
    definition,
    module,
    constant,
    alias,
    /// An interface or the like: a name that stands for no data.
    foreign,
    annotation_type,
    structure,
    choice,
    enumeration,
    bitmask,
    bitset,
    // The other types.
    primitive,
    string,
    sequence,
    map,
    fixed,
    /// A scoped name. Directly within a structure or a bitset, it is the base.
    reference,
    // The parts of all these.
    name,
    body,
    member,
    discriminator,
    label,
    declarator,
    expression,
    annotation,
    comment_annotation,
    key_pragma,
    key_path,
  };

  Tag tag = Tag::file;
  TokenSpan tokens{};
  std::vector<Syntax> parts{};

  [[nodiscard]] Place at() const { return tokens.front().at; }
  [[nodiscard]] bool is_type() const { return tag >= Tag::structure && tag <= Tag::reference; }
  /// The first with that tag, or null.
  [[nodiscard]] const Syntax* part(Tag wanted) const;
  /// The first part that is a type, or null.
  [[nodiscard]] const Syntax* type() const;
  /// The text of its `name`.
  [[nodiscard]] std::string name() const { return scoped_name(part(Tag::name)->tokens); }
};

/// The result points into `tokens`, and is no deeper than `deepest`. Throws TypeFault.
Syntax parse(TokenSpan tokens);

}  // namespace qosbridge::idl
