#include "routes/payload/rewriting.h"

#include <algorithm>
#include <bit>

#include "routes/payload/cdr_walk.h"
#include "routes/payload/cdr_writer.h"

namespace qosbridge {
namespace {

using Extensibility = WireType::Extensibility;
using Found = MemberWalk::Found;
using Kind = WireType::Kind;

/// The settings whose ways lead through a value, and how many of their steps it has taken to get there.
struct Active {
  uint64_t settings = 0;
  size_t step = 0;
};

// NOLINTBEGIN(misc-no-recursion): bounded by KeyLayout::deepest, through CdrCursor::spend_step
class Rewriter {
 public:
  Rewriter(const Changes& changes, const KeyLayout& layout, std::span<const std::byte> payload,
           std::vector<std::byte>& bytes)
      : changes_(changes),
        types_(layout.types),
        in_(layout, payload),
        converts_(changes.encoding && (*changes.encoding == Representation::xcdr2) != in_.is_xcdr2()),
        out_(bytes, in_.is_xcdr2() != converts_, in_.is_little_endian(),
             written_as(types_[layout.root], in_.extensibility_at({}))),
        // A type may say that a member which the writer has left out is huge.
        most_bytes_(64 * payload.size() + (size_t{1} << 20U)) {
    const size_t count = changes.settings.size();
    aggregate(layout.root, {count == 0 ? 0 : ~uint64_t{0} >> (64 - count), 0});
    out_.finish();
  }

  [[nodiscard]] bool is_sound() const { return in_.is_sound(); }

 private:
  /// XCDR1 does not show whether a type is appendable, so a conversion goes by what the type states.
  [[nodiscard]] Extensibility written_as(const WireType& type, Extensibility on_wire) const {
    return converts_ && type.extensibility != Extensibility::unstated ? type.extensibility : on_wire;
  }

  template <class Selects>
  [[nodiscard]] Active narrowed(Active active, Selects selects) const {
    Active inner{0, active.step + 1};
    for (uint64_t left = active.settings; left != 0; left &= left - 1) {
      const auto bit = static_cast<size_t>(std::countr_zero(left));
      if (selects(changes_.settings[bit].way.steps[active.step])) inner.settings |= uint64_t{1} << bit;
    }
    return inner;
  }

  [[nodiscard]] Active into_member(Active active, size_t place) const {
    return narrowed(active, [&](const MemberWay::Step& step) { return step.member == place; });
  }

  /// The one whose way ends here. Null if there is none.
  [[nodiscard]] const Changes::Setting* setting_at(Active active) const {
    for (uint64_t left = active.settings; left != 0; left &= left - 1) {
      const Changes::Setting& setting = changes_.settings[static_cast<size_t>(std::countr_zero(left))];
      if (setting.way.steps.size() == active.step) return &setting;
    }
    return nullptr;
  }

  bool may_go_on(size_t depth) {
    if (out_.size() > most_bytes_) in_.fail();
    return in_.spend_step(static_cast<int>(depth));
  }

  void value(size_t place, Active active) {
    const WireType& type = types_[place];
    if (!may_go_on(active.step)) return;
    if (const Changes::Setting* setting = setting_at(active)) {
      in_.skip(type);
      return fixed(type, *setting, active.step);
    }
    if (type.kind == Kind::primitive || type.kind == Kind::enumeration)
      return out_.put(type.size, in_.take(type.size, 1));
    if (type.kind == Kind::string) return out_.text(take_text(in_, type));
    const bool stays = active.settings == 0 && !converts_ && !(changes_.has_frames && changes_.holds_frames[place]);
    if (stays && in_.phase() == out_.phase()) return out_.put(1, in_.take_whole(type));
    type.kind == Kind::structure || type.kind == Kind::choice ? aggregate(place, active) : list(type, active);
  }

  void frame(const WireType& type) {
    const auto [prefix, name] = changes_.renamed(take_text(in_, type));
    if (type.size != 0 && prefix.size() + name.size() > type.size) in_.fail();
    out_.text(prefix, name);
  }

  void list(const WireType& type, Active active) {
    ElementWalk walk(in_, type);
    const auto length = begin_list(type, walk.count());
    const WireType& element = types_[type.element];
    const bool is_map = type.code == type_code::map;
    if (element.kind == Kind::primitive && !is_map && active.settings == 0) {
      out_.put(element.size, in_.take(element.size, walk.count()));
    } else {
      for (uint64_t i = 0; i < walk.count() && in_.is_sound(); ++i) {
        if (is_map) value(type.key, {0, active.step + 1});
        value(type.element, narrowed(active, [&](const MemberWay::Step& step) { return step.selects(type, i); }));
      }
    }
    walk.finish();
    if (length) out_.end_length(*length);
  }

  std::optional<CdrWriter::Pending> begin_list(const WireType& type, uint64_t count) {
    std::optional<CdrWriter::Pending> length;
    if (out_.is_xcdr2() && is_delimited_list(in_.layout(), type)) length = out_.begin_length();
    if (type.kind != Kind::array) out_.number(4, count);
    return length;
  }

  std::optional<CdrWriter::Pending> begin_aggregate(Extensibility extensibility) {
    return out_.is_xcdr2() && extensibility != Extensibility::final_ ? std::optional(out_.begin_length())
                                                                     : std::nullopt;
  }

  void end_aggregate(Extensibility extensibility, const std::optional<CdrWriter::Pending>& length) {
    if (extensibility == Extensibility::mutable_) out_.end_parameters();
    if (length) out_.end_length(*length);
  }

  /// What stands around a member's value.
  struct Frame {
    Extensibility of_parent;
    uint32_t id = 0;
    bool must_be_understood = true;
    bool is_optional = false;
  };

  static Frame frame_of(Extensibility of_parent, const WireType::Member& member) {
    return {of_parent, member.id, member.is_key || member.must_be_understood, member.is_optional};
  }

  template <class Write>
  void framed(const Frame& frame, bool is_present, Write write) {
    const bool is_mutable = frame.of_parent == Extensibility::mutable_;
    if (is_mutable && !is_present) return;
    const bool has_header = is_mutable || (frame.is_optional && !out_.is_xcdr2());
    const auto header = has_header ? out_.begin_parameter(frame.id, frame.must_be_understood) : CdrWriter::Pending();
    if (!has_header && frame.is_optional) out_.number(1, is_present ? 1 : 0);
    if (is_present) write();
    if (has_header) out_.end_parameter(header, frame.id, frame.must_be_understood);
  }

  void aggregate(size_t place, Active active) {
    const WireType& type = types_[place];
    MemberWalk walk(in_, type, active.step == 0);
    const Extensibility extensibility = written_as(type, walk.extensibility());
    const auto length = begin_aggregate(extensibility);
    uint64_t unmet = active.settings;
    size_t next = 0;
    while (walk.next()) {
      if (walk.found() > Found::absent) {
        unnamed_part(walk, extensibility, active.step + 1);
        continue;
      }
      const Active inner = into_member(active, walk.place());
      unmet &= ~inner.settings;
      next = walk.place() + 1;
      member(walk, place, extensibility, inner);
    }
    const bool was_in_step = in_.phase() == out_.phase();
    if (const auto rest = walk.finish(); !rest.empty()) {
      // Members that only the writer's version has keep their meaning only where they keep their alignment.
      if (converts_ || !was_in_step || (type.extensibility == Extensibility::final_ && !length)) in_.fail();
      out_.put(1, rest);
    }
    if (type.kind == Kind::structure) add_missing(type, extensibility, next, {unmet, active.step});
    end_aggregate(extensibility, length);
  }

  void unnamed_part(const MemberWalk& walk, Extensibility extensibility, size_t depth) {
    if (walk.found() == Found::discriminator)
      return framed({extensibility}, true, [&] { value(walk.type(), {0, depth}); });
    if (converts_) in_.fail();
    framed({extensibility, walk.header().id, walk.header().must_be_understood}, true,
           [&] { out_.put(1, in_.take(1, in_.left())); });
  }

  void member(const MemberWalk& walk, size_t parent, Extensibility extensibility, Active active) {
    const WireType::Member& member = types_[parent].members[walk.place()];
    Frame frame = frame_of(extensibility, member);
    if (walk.extensibility() == Extensibility::mutable_) {
      frame.id = walk.header().id;
      frame.must_be_understood = walk.header().must_be_understood;
    }
    const bool is_present = walk.found() == Found::member;
    if (const Changes::Setting* setting = setting_at(active)) {
      if (is_present) in_.skip(types_[member.type]);
      return set_member(frame, member, *setting, active.step);
    }
    framed(frame, is_present, [&] {
      changes_.is_frame(parent, walk.place()) ? this->frame(types_[member.type]) : value(member.type, active);
    });
  }

  void set_member(const Frame& frame, const WireType::Member& member, const Changes::Setting& setting, size_t depth) {
    framed(frame, !(setting.is_emptied && member.is_optional), [&] { fixed(types_[member.type], setting, depth); });
  }

  /// Those that the writer has left out: where they are set, and where the output cannot do without them.
  void add_missing(const WireType& type, Extensibility extensibility, size_t next, Active unmet) {
    const bool is_mutable = extensibility == Extensibility::mutable_;
    if (unmet.settings == 0 && (is_mutable || !converts_)) return;
    for (size_t place = is_mutable ? 0 : next; place < type.members.size() && in_.is_sound(); ++place) {
      const WireType::Member& member = type.members[place];
      const Frame frame = frame_of(extensibility, member);
      if (const Changes::Setting* setting = setting_at(into_member(unmet, place))) {
        set_member(frame, member, *setting, unmet.step + 1);
      } else if (!is_mutable) {
        framed(frame, !member.is_optional, [&] { empty(types_[member.type], unmet.step + 1); });
      }
    }
  }

  void fixed(const WireType& type, const Changes::Setting& setting, size_t depth) {
    if (setting.is_emptied) return empty(type, depth);
    type.kind == Kind::string ? out_.text(setting.text) : out_.number(type.size, setting.bits);
  }

  void empty(const WireType& type, size_t depth) {
    if (!may_go_on(depth)) return;
    if (type.kind == Kind::primitive || type.kind == Kind::enumeration)
      return out_.number(type.size,
                         type.code == type_code::enumeration && !type.members.empty() ? type.members[0].id : 0);
    if (type.kind == Kind::string) return out_.text("");
    if (type.kind == Kind::structure || type.kind == Kind::choice) return empty_aggregate(type, depth + 1);
    const auto length = begin_list(type, 0);
    for (uint64_t i = 0; type.kind == Kind::array && i < type.size && in_.is_sound(); ++i)
      empty(types_[type.element], depth + 1);
    if (length) out_.end_length(*length);
  }

  void empty_aggregate(const WireType& type, size_t depth) {
    const Extensibility extensibility = written_as(type, in_.extensibility_of(type));
    const auto length = begin_aggregate(extensibility);
    std::span members = type.members;
    if (type.kind == Kind::choice) {
      const auto branch = std::ranges::find_if(members, [](const auto& one) { return !one.labels.empty(); });
      const uint32_t label = branch != members.end() ? static_cast<uint32_t>(branch->labels[0]) : 0;
      members = branch != members.end() ? std::span(branch, 1) : members.first(std::min<size_t>(members.size(), 1));
      framed({extensibility}, true, [&] {
        out_.number(types_[type.element].size, static_cast<uint64_t>(int64_t{static_cast<int32_t>(label)}));
      });
    }
    for (const auto& member : members)
      framed(frame_of(extensibility, member), !member.is_optional, [&] { empty(types_[member.type], depth); });
    end_aggregate(extensibility, length);
  }

  const Changes& changes_;
  const std::vector<WireType>& types_;
  CdrCursor in_;
  const bool converts_;
  CdrWriter out_;
  const size_t most_bytes_;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

SampleRef rewritten(const Changes& changes, const KeyLayout& layout, std::span<const std::byte> payload) {
  constexpr size_t most_kept = size_t{8} << 20U;
  // One for each thread, so that a sample costs one allocation.
  thread_local std::vector<std::byte> bytes;
  SampleRef made;
  if (Rewriter(changes, layout, payload, bytes).is_sound()) {
    made = SampleRef::allocate(bytes.size());
    std::ranges::copy(bytes, made->payload().begin());
  }
  if (bytes.capacity() > most_kept) bytes = std::vector<std::byte>();
  return made;
}

}  // namespace qosbridge
