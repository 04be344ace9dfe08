#include "config/model/environment.h"

#include <fmt/format.h>

#include <cstdlib>

#include "config/model/diagnostics.h"
#include "config/model/text.h"

namespace qosbridge {
namespace {

std::string value_of(std::string_view reference, const Environment& environment) {
  const size_t joint = reference.find(":-");
  const std::string name(reference.substr(0, joint));
  if (name.empty() ||
      lower_case(name).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") != std::string::npos) {
    throw BadValue(fmt::format("{} is not a variable: write ${{NAME}} or ${{NAME:-default}}", in_quotes(reference)));
  }
  const auto value = environment(name);
  if (joint != std::string_view::npos && (!value || value->empty())) return std::string(reference.substr(joint + 2));
  if (!value) {
    throw BadValue(fmt::format("the environment variable {0} is not set; set it, or write ${{{0}:-default}}", name));
  }
  return *value;
}

}  // namespace

std::optional<std::string> process_environment(const std::string& name) {
  const char* value = std::getenv(name.c_str());
  return value != nullptr ? std::optional<std::string>(value) : std::nullopt;
}

std::string expand_variables(std::string_view text, const Environment& environment) {
  constexpr size_t longest_result = size_t{1} << 20U;
  std::string out;
  while (!text.empty()) {
    if (text.starts_with("${")) {
      const size_t end = text.find('}');
      if (end == std::string_view::npos) throw BadValue("'${' has no closing '}'; write '$$' for a dollar sign");
      out += value_of(text.substr(2, end - 2), environment);
      if (out.size() > longest_result) throw BadValue("with its variables, this value is larger than 1MiB");
      text.remove_prefix(end + 1);
    } else {
      out += text.front();
      text.remove_prefix(text.starts_with("$$") ? 2 : 1);
    }
  }
  return out;
}

std::string escape_variables(std::string_view text) {
  std::string out;
  for (const char c : text) out.append(c == '$' ? 2 : 1, c);
  return out;
}

}  // namespace qosbridge
