#pragma once

#include <functional>
#include <string>
#include <utility>

namespace qosbridge {

/// Gives a text piece by piece, so that a long one is never in memory at once. An empty piece ends it.
using TextSource = std::function<std::string()>;

inline TextSource in_one_piece(std::string text) {
  return [text = std::move(text)]() mutable { return std::exchange(text, {}); };
}

inline std::string whole_text(const TextSource& source) {
  std::string text;
  for (std::string piece = source(); !piece.empty(); piece = source()) text += piece;
  return text;
}

}  // namespace qosbridge
