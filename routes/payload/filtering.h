// Applies a content filter to a payload, which it walks only as far as the filter's members.
#pragma once

#include <span>

#include "config/expressions/filter.h"

namespace qosbridge {

/// A condition on an absent member is `unknown`, as in SQL.
enum class Truth { no, unknown, yes, malformed };

/// `condition` is fitted to `layout`.
Truth truth_of(const Condition& condition, const KeyLayout& layout, std::span<const std::byte> payload);

}  // namespace qosbridge
