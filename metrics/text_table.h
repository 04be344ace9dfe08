// Tables and text that fit a terminal.
#pragma once

#include <limits>
#include <string>
#include <vector>

#include "config/model/text.h"

namespace qosbridge {

struct Screen {
  size_t columns = std::numeric_limits<size_t>::max();
  size_t lines = std::numeric_limits<size_t>::max();
};

/// The first three columns and the last are text; the rest are numbers. In too narrow a space it leaves out the columns
/// of `spare`, in that order, and then shortens the names.
std::string aligned(std::vector<Names> rows, size_t columns, const Names& spare);

/// Further lines start with two spaces.
std::string wrapped(std::string_view line, size_t columns);

/// Cuts lines that are too long. If they are too many, the last says so, followed by `hint`.
std::string fitted(std::string_view text, Screen screen, std::string_view hint);

}  // namespace qosbridge
