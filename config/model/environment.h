// `${NAME}` in configuration values.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace qosbridge {

using Environment = std::function<std::optional<std::string>(const std::string& name)>;

std::optional<std::string> process_environment(const std::string& name);

/// Replaces `${NAME}`, `${NAME:-default}` and `$$`. What it puts in is not read again. Throws BadValue.
std::string expand_variables(std::string_view text, const Environment& environment);

/// Text that `expand_variables` turns back into `text`.
std::string escape_variables(std::string_view text);

}  // namespace qosbridge
