#include "config/expressions/like_pattern.h"

#include "config/model/diagnostics.h"

namespace qosbridge {
namespace {

bool continues_character(size_t byte) { return (byte & 0xC0U) == 0x80U; }

}  // namespace

LikePattern::LikePattern(std::string_view pattern) {
  if (pattern.size() > longest) throw BadValue("the pattern of LIKE is longer than the limit of 255 bytes");
  for (const char c : pattern) {
    if (c == '%') {
      before_percent_.set(last_);
    } else if (c != '_') {
      enters_.at(static_cast<unsigned char>(c)).set(++last_);
    } else {
      after_underscore_.set(++last_);
      for (size_t byte = 0; byte < enters_.size(); ++byte) enters_.at(byte)[last_] = !continues_character(byte);
    }
  }
}

bool LikePattern::matches(std::string_view text) const {
  const bool takes_any_end = before_percent_[last_];
  States states = 1;
  for (size_t at = 0; at < text.size() && states.any() && !(takes_any_end && states[last_]); ++at) {
    const auto byte = static_cast<unsigned char>(text[at]);
    const States stays = continues_character(byte) ? before_percent_ | after_underscore_ : before_percent_;
    states = (states << 1 & enters_.at(byte)) | (states & stays);
  }
  return states[last_];
}

}  // namespace qosbridge
