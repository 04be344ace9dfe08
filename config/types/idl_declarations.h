// From the syntax of IDL to types in a table.
#pragma once

#include "config/types/idl_annotations.h"
#include "config/types/idl_symbols.h"

namespace qosbridge::idl {

/// A structure or a union.
struct Declared {
  size_t type;
  Place at;
  /// Of a union.
  bool has_key_discriminator = false;
};

class Declarations {
 public:
  Declarations(KeyLayout& table, Preprocessor& preprocessor);

  /// Throws TypeFault.
  std::vector<Declared> add(const Syntax& file);

 private:
  /// A structure or a union while it gets its members.
  struct Aggregate {
    WireType type;
    bool hashes_ids = false;
    uint32_t next_id = 0;
    std::set<std::string> names{};
    std::set<uint32_t> ids{};
  };

  void define_all(const Syntax& body);
  void define(const Syntax& definition);
  void define_constant(const Syntax& constant);
  void define_alias(const Syntax& alias, const Annotations& annotations);

  size_t type_of(const Syntax& type, const Annotations& annotations = {});
  size_t referred_type(const Syntax& reference);
  size_t collection(const Syntax& type);
  size_t with_dimensions(size_t element, const Syntax& declarator);
  size_t aggregate(const Syntax& type, const Annotations& annotations);
  void fill_structure(const Syntax& structure, Aggregate& to);
  bool fill_union(const Syntax& choice, Aggregate& to);
  void add_member(WireType::Member member, const Annotations& annotations, Place at, Aggregate& to);
  size_t enumerated(const Syntax& type, const Annotations& annotations);
  size_t bitset(const Syntax& type);

  void note_pragma(const Syntax& pragma);
  void follow_pragma(const Syntax& pragma);
  void mark_key(size_t type, const Syntax& path);

  [[nodiscard]] Annotations annotations_in(const Syntax& owner) const;
  [[nodiscard]] Annotations keyless_annotations_in(const Syntax& owner) const;
  [[nodiscard]] int64_t value_of(const std::string& name, Place at) const;
  [[nodiscard]] int64_t number_in(const Syntax& expression) const;
  [[nodiscard]] uint32_t size_in(const Syntax* expression, int64_t least) const;
  [[nodiscard]] int32_t label_in(const Syntax& expression, size_t discriminator) const;

  void enter(const Syntax& named, std::optional<bool> hashes_ids);
  [[nodiscard]] const Symbol* look_up(const std::string& name) const {
    return symbols_.look_up(name, scopes_, reading_);
  }
  void declare(const Syntax& named, std::optional<size_t> type, std::optional<int64_t> value = {});
  size_t store(WireType type, Place at);
  size_t basic(uint8_t code);
  void spend(size_t members, Place at);

  KeyLayout& table_;
  Symbols symbols_;
  const ValueOf value_of_;
  std::set<std::string> annotation_names_;
  std::map<uint8_t, size_t> basic_types_;
  /// Copies of structures, each with the keys that a pragma names within one member.
  std::set<size_t> key_copies_;
  size_t members_ = 0;

  // Of one file.
  Scopes scopes_;
  /// Of the definition at hand.
  uint16_t reading_ = 0;
  std::vector<Declared> declared_;
  /// They came before their type.
  std::vector<std::pair<const Syntax*, Scopes>> early_pragmas_;
};

}  // namespace qosbridge::idl
