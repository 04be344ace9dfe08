#include "routes/payload/json_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "config/expressions/member_path.h"
#include "config/model/text.h"
#include "routes/payload/cdr_walk.h"

namespace qosbridge {
namespace {

using Kind = WireType::Kind;

std::string name_of(const WireType::Member& member) {
  return member.name.empty() ? fmt::format("#{:08x}", member.name_hash) : member.name;
}

// NOLINTBEGIN(misc-no-recursion): bounded by KeyLayout::deepest, through CdrCursor::spend_step
class Printer {
 public:
  Printer(const KeyLayout& layout, std::span<const std::byte> payload)
      : types_(layout.types), in_(layout, payload), most_bytes_(1024 * payload.size() + (size_t{1} << 20U)) {}

  void value(const WireType& type, int depth) {
    if (is_undecodable(type) || text_.size() > most_bytes_) in_.fail();
    if (!in_.spend_step(depth)) return;
    if (type.kind == Kind::structure || type.kind == Kind::choice) return aggregate(type, depth);
    if (type.kind == Kind::string) return void(text_ += json_string(take_text(in_, type)));
    type.kind == Kind::primitive || type.kind == Kind::enumeration ? number(type) : list(type, depth + 1);
  }

  void key() {
    const KeyLayout& layout = in_.layout();
    text_ += '{';
    for (const auto& path : layout.keys) {
      std::string dotted;
      for (KeyLayout::Path outer; outer.size() < path.size(); outer.push_back(path[outer.size()]))
        dotted += (outer.empty() ? "" : ".") + name_of(layout.type_at(outer).members[path[outer.size()]]);
      name(dotted);
      value(layout.type_at(path), 1);
    }
    text_ += '}';
  }

  std::optional<std::string> result() { return in_.is_sound() ? std::optional(std::move(text_)) : std::nullopt; }

 private:
  void separate() {
    if (text_.back() != '{' && text_.back() != '[') text_ += ',';
  }
  void name(std::string_view text) {
    separate();
    text_ += json_string(text) + ':';
  }

  void number(const WireType& type) {
    const Number number = take_number(in_, type);
    if (number.is_real) return real(number.real, type.code == type_code::float32);
    const auto bits = static_cast<uint32_t>(number.is_negative ? 0 - number.magnitude : number.magnitude);
    const auto literal = std::ranges::find(type.members, bits, &WireType::Member::id);
    if (type.code == type_code::enumeration && literal != type.members.end() && !literal->name.empty()) {
      text_ += json_string(literal->name);
    } else if (type.code == type_code::character) {
      text_ += json_string(std::string(1, static_cast<char>(bits)));
    } else if (type.code == type_code::boolean) {
      text_ += bits != 0 ? "true" : "false";
    } else {
      text_ += (number.is_negative ? "-" : "") + std::to_string(number.magnitude);
    }
  }

  void real(double value, bool is_float) {
    if (std::isnan(value)) return void(text_ += R"("NaN")");
    if (std::isinf(value)) return void(text_ += value > 0 ? R"("Infinity")" : R"("-Infinity")");
    text_ += is_float ? fmt::format("{}", static_cast<float>(value)) : fmt::format("{}", value);
  }

  void aggregate(const WireType& type, int depth) {
    using Found = MemberWalk::Found;
    std::vector<bool> is_shown(type.members.size());
    text_ += '{';
    MemberWalk walk(in_, type, depth == 0);
    while (walk.next()) {
      if (walk.found() == Found::unknown) continue;
      name(walk.found() == Found::discriminator ? "discriminator" : name_of(type.members[walk.place()]));
      if (walk.found() != Found::discriminator) is_shown[walk.place()] = true;
      walk.found() == Found::absent ? void(text_ += "null") : value(types_[walk.type()], depth + 1);
    }
    walk.finish();
    for (size_t i = 0; type.kind == Kind::structure && i < type.members.size() && in_.is_sound(); ++i) {
      if (!is_shown[i]) name(name_of(type.members[i])), text_ += "null";
    }
    text_ += '}';
  }

  void list(const WireType& type, int depth) {
    ElementWalk walk(in_, type);
    const std::vector<uint32_t> count{static_cast<uint32_t>(walk.count())};
    rows(type, type.kind == Kind::array ? type.dimensions : count, depth);
    walk.finish();
  }

  void rows(const WireType& type, std::span<const uint32_t> dimensions, int depth) {
    if (dimensions.empty() && type.code != type_code::map) return value(types_[type.element], depth);
    if (dimensions.empty()) {
      text_ += R"({"key":)";
      value(types_[type.key], depth);
      name("value");
      value(types_[type.element], depth);
      return void(text_ += '}');
    }
    text_ += '[';
    for (uint32_t i = 0; i < dimensions[0] && in_.spend_step(depth); ++i) {
      separate();
      rows(type, dimensions.subspan(1), depth + 1);
    }
    text_ += ']';
  }

  const std::vector<WireType>& types_;
  CdrCursor in_;
  const size_t most_bytes_;
  std::string text_;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

std::optional<std::string> json_of(const KeyLayout& layout, std::span<const std::byte> payload) {
  Printer printer(layout, payload);
  printer.value(layout.types[layout.root], 0);
  return printer.result();
}

std::optional<std::string> json_of_key(const KeyLayout& layout, std::span<const std::byte> payload) {
  Printer printer(layout, payload);
  printer.key();
  return printer.result();
}

std::string json_string(std::string_view text) {
  std::string quoted = "\"";
  while (!text.empty()) {
    const auto first = static_cast<unsigned char>(text[0]);
    const size_t length = utf8_sequence_length(text);
    // Those from U+0080 to U+009F steer terminals too.
    const bool is_high_control = length == 2 && first == 0xC2 && static_cast<unsigned char>(text[1]) < 0xA0;
    if (length == 0 || first < 0x20 || first == 0x7F || is_high_control) {
      quoted += first == '\n' ? "\\n"
                              : fmt::format("\\u{:04x}", is_high_control ? static_cast<unsigned char>(text[1]) : first);
    } else {
      quoted.append(first == '"' || first == '\\' ? "\\" : "").append(text.substr(0, length));
    }
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return quoted + '"';
}

}  // namespace qosbridge
