#include "config/config.h"

#include <fmt/core.h>

#include <filesystem>

#include "config/environment.h"

namespace qosbridge {

std::string default_store() {
  const std::string given = process_environment("STATE_DIRECTORY").value_or("");
  return std::filesystem::absolute(given.empty() ? "qosbridge-state" : given.substr(0, given.find(':')));
}

bool is_domain_id(std::string_view reference) {
  return !reference.empty() && reference.find_first_not_of("-0123456789") == std::string_view::npos;
}

std::string resolve_domain(const std::string& reference, std::vector<DomainConfig>& domains) {
  for (const auto& domain : domains) {
    if (domain.name == reference) return domain.name;
  }
  if (!is_domain_id(reference)) {
    Names known;
    for (const auto& domain : domains) known.push_back(domain.name);
    throw BadValue(fmt::format("{} is neither a name in 'domains' nor a domain id from 0 to {}{}", in_quotes(reference),
                               highest_domain_id, did_you_mean(reference, known)));
  }
  const auto id = static_cast<int32_t>(parse_integer(reference, 0, highest_domain_id));
  for (const auto& domain : domains) {
    if (domain.id == id) return domain.name;
  }
  DomainConfig& domain = domains.emplace_back();
  domain.name = std::to_string(id);
  domain.id = id;
  return domain.name;
}

}  // namespace qosbridge
