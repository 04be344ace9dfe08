#include "config/types/idl_symbols.h"

#include <algorithm>

namespace qosbridge::idl {

const Symbol* Symbols::visible(const std::string& scoped) const {
  const auto found = symbols_.find(scoped);
  if (found == symbols_.end()) return nullptr;
  const auto latest = std::find_if(found->second.rbegin(), found->second.rend(),
                                   [&](const Symbol& symbol) { return preprocessor_.is_visible(symbol.reading); });
  return latest == found->second.rend() ? nullptr : &*latest;
}

const Symbol* Symbols::look_up(const std::string& name, const Scopes& scopes, uint16_t user) const {
  const bool is_absolute = name.starts_with("::");
  const Symbol* symbol = is_absolute ? visible(name.substr(2)) : nullptr;
  for (size_t i = scopes.size(); !is_absolute && symbol == nullptr && i-- > 0;)
    symbol = visible(scopes[i].prefix + name);
  if (symbol != nullptr) preprocessor_.note_use(user, symbol->reading);
  return symbol;
}

}  // namespace qosbridge::idl
