#include "routes/payload/assignability.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "config/model/diagnostics.h"
#include "config/model/text.h"
#include "routes/payload/type_object.h"

namespace qosbridge {
namespace {

std::string kind_name(const WireType& type) {
  namespace code = xtypes::code;
  static const std::map<uint8_t, std::string> names{{code::string, "string"},    {code::wide_string, "wstring"},
                                                    {code::enumeration, "enum"}, {code::bitmask, "bitmask"},
                                                    {code::structure, "struct"}, {code::choice, "union"},
                                                    {code::bitset, "bitset"},    {code::sequence, "sequence"},
                                                    {code::array, "array"},      {code::map, "map"}};
  if (const xtypes::Primitive* primitive = xtypes::primitive_of(type.code)) return std::string(primitive->name);
  return names.contains(type.code) ? names.at(type.code) : "an unknown kind";
}

// NOLINTBEGIN(misc-no-recursion): bounded by KeyLayout::deepest
/// Throws BadValue with the first reason that it finds.
class Assignment {
 public:
  Assignment(const KeyLayout& reader, const KeyLayout& writer, const Qos& policies)
      : reader_(reader), writer_(writer), policies_(policies) {}

  /// Keys count only in the outermost type, and within its keys.
  void check(size_t to_place, size_t from_place, bool with_keys) {
    const WireType& to = reader_.types[to_place];
    const WireType& from = writer_.types[from_place];
    if (to.fingerprint == from.fingerprint || !begun_.emplace(to_place, from_place, with_keys).second) return;
    spend(1 + to.members.size() + from.members.size());
    require(++depth_ <= KeyLayout::deepest, "it is nested too deeply");
    if (!is_bitmask_as_number(to, from) && !is_bitmask_as_number(from, to)) check_alike(to, from, with_keys);
    --depth_;
  }

 private:
  using Member = WireType::Member;
  using Kind = WireType::Kind;
  using ById = std::map<uint32_t, const Member*>;

  void require(bool holds, std::string_view otherwise) const {
    if (holds) return;
    std::string path;
    for (const Member* member : path_)
      path += (path.empty() ? "" : ".") + (member->name.empty() ? fmt::format("#{}", member->id) : member->name);
    throw BadValue(path.empty() ? std::string(otherwise) : fmt::format("at {}, {}", in_quotes(path), otherwise));
  }

  void spend(size_t steps) {
    constexpr size_t most_steps = 1'000'000;
    require((steps_ += steps) <= most_steps, "the two are too large to compare");
  }

  /// Runs `work` with the member in the place that a reason names.
  template <class Work>
  void at(const Member& member, Work work) {
    path_.push_back(&member);
    work();
    path_.pop_back();
  }

  static bool is_final(const WireType& type) { return type.extensibility == WireType::Extensibility::final_; }

  static bool is_bitmask_as_number(const WireType& mask, const WireType& number) {
    return mask.code == xtypes::code::bitmask && number.size == mask.size && kind_name(number).starts_with("uint");
  }

  static bool holds_bound(const WireType& to, const WireType& from) {
    const uint32_t bound = to.dimensions.at(0);
    return bound == 0 || (from.dimensions.at(0) != 0 && bound >= from.dimensions.at(0));
  }

  static ById by_id(const WireType& type) {
    ById members;
    for (const auto& member : type.members) members.emplace(member.id, &member);
    return members;
  }

  void check_alike(const WireType& to, const WireType& from, bool with_keys) {
    namespace code = xtypes::code;
    require(to.code == from.code, fmt::format("the writer has {} and the reader {}", kind_name(from), kind_name(to)));
    if (to.code == code::structure || to.code == code::choice || to.code == code::enumeration)
      require(to.extensibility == from.extensibility, "their extensibility differs");
    constexpr std::string_view shorter = "the reader's bound is lower";
    switch (to.code) {
      case code::string:
      case code::wide_string:
        return require((policies_.ignore_string_bounds && !with_keys) || holds_bound(to, from), shorter);
      case code::map: check_strongly(to.key, from.key); [[fallthrough]];
      case code::sequence:
        require((policies_.ignore_sequence_bounds && !with_keys) || holds_bound(to, from), shorter);
        return check_strongly(to.element, from.element);
      case code::array:
        require(to.dimensions == from.dimensions, "their dimensions differ");
        return check_strongly(to.element, from.element);
      case code::bitmask: return require(to.dimensions == from.dimensions, "their bit bounds differ");
      case code::enumeration: return check_enumeration(to, from, with_keys);
      case code::choice: return check_union(to, from);
      case code::structure: return check_structure(to, from, with_keys);
      default: require(false, "the two differ");
    }
  }

  /// For a value that others follow, whose end the reader must find.
  void check_strongly(size_t to, size_t from, bool with_keys = false) {
    check(to, from, with_keys);
    const WireType* inner = &writer_.types[from];
    for (int depth = 0; inner->code >= xtypes::code::sequence && depth < KeyLayout::deepest; ++depth)
      inner = &writer_.types[inner->element];
    const bool is_open = (inner->kind == Kind::structure || inner->kind == Kind::choice) && is_final(*inner);
    require(!is_open || reader_.types[to].fingerprint == writer_.types[from].fingerprint,
            "it is final, and differs in the two");
  }

  void check_enumeration(const WireType& to, const WireType& from, bool is_key) {
    require(to.size == from.size, "their bit bounds differ");
    const ById literals = by_id(to);
    for (const auto& literal : from.members) {
      const auto known = literals.find(literal.id);
      const bool is_missing = known == literals.end();
      require(is_missing ? !is_key && !is_final(to) : known->second->name_hash == literal.name_hash,
              "their literals differ");
    }
    require(!is_final(to) || to.members.size() == from.members.size(), "their literals differ");
  }

  void check_names(const Member& to, const Member& from) const {
    require(policies_.ignore_member_names || to.name_hash == from.name_hash, "the two name it differently");
  }

  /// The branch of each label. That of nothing is the default one.
  std::map<std::optional<int32_t>, const Member*> branches_of(const WireType& type) {
    std::map<std::optional<int32_t>, const Member*> branches;
    for (const auto& branch : type.members) {
      spend(branch.labels.size());
      for (const int32_t label : branch.labels) branches.emplace(label, &branch);
      if (branch.is_default) branches.emplace(std::nullopt, &branch);
    }
    return branches;
  }

  void check_union(const WireType& to, const WireType& from) {
    check_strongly(to.element, from.element);
    const ById known = by_id(to);
    for (const auto& branch : from.members) {
      if (known.contains(branch.id)) at(branch, [&] { check_names(*known.at(branch.id), branch); });
    }
    const auto read = branches_of(to);
    const auto written = branches_of(from);
    auto labels = read;
    labels.insert(written.begin(), written.end());
    bool shares_a_label = false;
    for (const auto& [label, unused] : labels) {
      const bool is_shared = read.contains(label) && written.contains(label);
      shares_a_label = shares_a_label || (is_shared && label);
      require(is_shared || (!is_final(to) && !policies_.prevent_type_widening), "their labels differ");
      const auto reads = read.find(read.contains(label) ? label : std::nullopt);
      const auto writes = written.find(written.contains(label) ? label : std::nullopt);
      if (reads != read.end() && writes != written.end())
        at(*writes->second, [&] { check(reads->second->type, writes->second->type, false); });
    }
    require(shares_a_label, "they have no label in common");
  }

  void check_lone_member(const Member& member, const WireType& type, bool with_keys, std::string_view reason) {
    const bool is_needed = is_final(type) || (member.is_key && with_keys) ||
                           (!member.is_optional && (member.must_be_understood || policies_.prevent_type_widening));
    at(member, [&] { require(!is_needed, reason); });
  }

  void check_shared_member(const Member& to, const Member& from, bool is_by_position, bool with_keys) {
    at(from, [&] {
      check_names(to, from);
      require(!with_keys || to.is_key == from.is_key, "only one has it as a key");
      require(!is_by_position || to.is_optional == from.is_optional, "only one has it as optional");
      const bool is_key = with_keys && from.is_key;
      is_by_position ? check_strongly(to.type, from.type, is_key) : check(to.type, from.type, is_key);
    });
  }

  void check_structure(const WireType& to, const WireType& from, bool with_keys) {
    const bool is_by_position = to.extensibility != WireType::Extensibility::mutable_;
    for (size_t i = 0; is_by_position && i < std::min(to.members.size(), from.members.size()); ++i)
      at(from.members[i], [&] { require(to.members[i].id == from.members[i].id, "the reader has another member"); });
    ById read = by_id(to);
    const size_t before = read.size();
    for (const auto& member : from.members) {
      if (const auto own = read.extract(member.id)) {
        check_shared_member(*own.mapped(), member, is_by_position, with_keys);
      } else {
        check_lone_member(member, from, with_keys, "only the writer has that member");
      }
    }
    for (const auto& [id, member] : read) check_lone_member(*member, to, with_keys, "only the reader has that member");
    require(read.size() < before, "they have no member in common");
  }

  const KeyLayout& reader_;
  const KeyLayout& writer_;
  const Qos& policies_;
  /// A pair that comes again is either in order or being checked.
  std::set<std::tuple<size_t, size_t, bool>> begun_;
  std::vector<const Member*> path_;
  int depth_ = 0;
  size_t steps_ = 0;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

std::string why_not_assignable(const KeyLayout& reader, const KeyLayout& writer, const Qos& policies) {
  try {
    Assignment(reader, writer, policies).check(reader.root, writer.root, true);
  } catch (const BadValue& reason) {
    return reason.what();
  }
  const bool is_equivalent = reader.types[reader.root].fingerprint == writer.types[writer.root].fingerprint;
  return is_equivalent || policies.type_consistency == TypeConsistency::allow_type_coercion
             ? ""
             : "the reader allows no type coercion";
}

}  // namespace qosbridge
