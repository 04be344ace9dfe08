#include "config/yaml/screening.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "config/model/encoding.h"

namespace qosbridge {
namespace {

/// Reports the first line that is indented with a tab.
bool settle_tabs(std::string& text, Diagnostics& diagnostics) {
  for (size_t start = 0; start < text.size(); start = std::min(text.find('\n', start), text.size()) + 1) {
    const size_t content = std::min(text.find_first_not_of(" \t", start), text.size());
    const size_t tab = std::string_view(text).substr(start, content - start).find('\t');
    if (tab == std::string_view::npos) continue;
    if (content < text.size() && text[content] != '#' && text[content] != '\n') {
      diagnostics.error(place_in(text, start + tab), "this line is indented with a tab; YAML takes only spaces");
      return false;
    }
    text.replace(start, content - start, content - start, ' ');
  }
  return true;
}

/// Word processors, web pages and some keyboards put these where a space was meant.
struct OddSpace {
  std::string_view bytes;
  std::string_view name;
};
constexpr std::array odd_spaces{
    OddSpace{"\u00A0", "a no-break space (U+00A0)"}, OddSpace{"\u202F", "a narrow no-break space (U+202F)"},
    OddSpace{"\u2007", "a no-break space (U+2007)"}, OddSpace{"\u200B", "a space of no width (U+200B)"},
    OddSpace{"\u3000", "a wide space (U+3000)"}};

bool is_one_of(char c, std::string_view these) { return these.find(c) != std::string_view::npos; }

/// Follows quotes, comments and brackets, and no more of YAML than that. Inside brackets the parser keeps every token
/// until the outermost one closes, at about 100 bytes each, and only then reports the first value.
class Scan {
 public:
  Scan(std::string_view text, Diagnostics& diagnostics) : text_(text), diagnostics_(diagnostics) {}

  /// Throws BadValue, about the text at `place()`.
  void run() {
    for (; at_ < text_.size(); ++at_) {
      const char c = text_[at_];
      if (c == '\n') {
        starts_token_ = starts_token_ || depth_ == 0;
      } else if (c == '#' && (at_ == 0 || is_one_of(text_[at_ - 1], " \t\n"))) {
        at_ = std::min(text_.find('\n', at_), text_.size()) - 1;
      } else if (c != ' ' && c != '\t') {
        step(c);
      }
    }
  }

  [[nodiscard]] Place place() const { return place_in(text_, at_); }

 private:
  [[nodiscard]] bool is_followed_by(std::string_view these) const {
    return at_ + 1 == text_.size() || is_one_of(text_[at_ + 1], these);
  }

  void step(char c) {
    const bool was_at_start = std::exchange(starts_token_, true);
    if (is_one_of(c, "[{") && (was_at_start || depth_ > 0)) {
      // A block scalar may have stray brackets, so the exact limit is left to the parser.
      constexpr size_t margin = 16;
      if (++depth_ > margin * deepest_nesting) throw BadValue(nested_too_deep());
      count(1);
    } else if (depth_ > 0 && is_one_of(c, ",]}")) {
      c == ',' ? count(1) : void(--depth_);
    } else if (was_at_start && is_one_of(c, "'\"")) {
      skip_quoted(c);
    } else if (was_at_start && is_one_of(c, "&!*|>")) {
      while (!is_followed_by(" \t\n,[]{}")) ++at_;
      count(0);
    } else if ((c == ':' && (depth_ > 0 || is_followed_by(" \t\n"))) ||
               (was_at_start && is_one_of(c, "-?") && is_followed_by(" \t\n"))) {
      count(0);
    } else {
      starts_token_ = false;
      if (static_cast<unsigned char>(c) >= 0xC2) look_at_space();
    }
  }

  void skip_quoted(char quote) {
    for (++at_; at_ < text_.size() && text_[at_] != quote; ++at_) at_ += quote == '"' && text_[at_] == '\\' ? 1U : 0U;
    count(0);
  }

  void count(size_t values) {
    if (depth_ == 0) return;
    constexpr size_t tokens_of_a_value = 3;
    values_ += values;
    if (values_ > most_values || ++tokens_ > tokens_of_a_value * most_values)
      throw BadValue(fmt::format("the file is past the limit of {} values", most_values));
  }

  void look_at_space() {
    const auto* space =
        std::ranges::find_if(odd_spaces, [&](const OddSpace& one) { return text_.substr(at_).starts_with(one.bytes); });
    constexpr int most_warnings = 10;
    if (space == odd_spaces.end() || ++spaces_ > most_warnings) return;
    const std::string message = fmt::format("this is {}, which YAML takes as text; type a plain space", space->name);
    const std::string_view line = text_.substr(0, at_).substr(text_.substr(0, at_).rfind('\n') + 1);
    const bool ends_key = depth_ == 0 && line.ends_with(':') && line.find(": ") == std::string_view::npos;
    if (ends_key || line.find_first_not_of(" -") == std::string_view::npos) throw BadValue(message);
    diagnostics_.warning(place(), message + ", or quote the value");
  }

  const std::string_view text_;
  Diagnostics& diagnostics_;
  size_t at_ = 0;
  /// Elsewhere, a quote or a bracket is part of a plain value.
  bool starts_token_ = true;
  size_t depth_ = 0;
  size_t values_ = 0;
  size_t tokens_ = 0;
  int spaces_ = 0;
};

}  // namespace

std::string nested_too_deep() { return fmt::format("values are nested deeper than the limit of {}", deepest_nesting); }

bool screen_yaml(std::string& text, Diagnostics& diagnostics) {
  if (!settle_tabs(text, diagnostics)) return false;
  Scan scan(text, diagnostics);
  try {
    scan.run();
    return true;
  } catch (const BadValue& error) {
    diagnostics.error(scan.place(), error.what());
    return false;
  }
}

}  // namespace qosbridge
