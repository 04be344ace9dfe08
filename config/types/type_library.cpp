#include "config/types/type_library.h"

#include <fmt/format.h>

#include <algorithm>

#include "config/types/listed_files.h"
#include "config/types/ros_hash.h"
#include "config/types/ros_packages.h"
#include "config/types/type_table.h"

namespace qosbridge {
namespace {

std::shared_ptr<const KeyLayout> model_of(const KeyLayout& table, size_t type) {
  auto model = std::make_shared<KeyLayout>();
  model->root = copy_type(table, type, *model);
  settle_key(*model);
  return model;
}

/// The endpoints of a service may announce the hash of their message or of the whole service, so only a topic's counts.
bool has_own_hash(const ros::TypeName& name) {
  return name.folder == "msg" || (name.folder == "action" && name.name.ends_with("_FeedbackMessage"));
}

/// Why the model is not that of a writer with this hash. Empty if it may be.
std::string mismatch(const KeyLayout& model, const ros::TypeName& name, const std::string& hash,
                     const std::string& place) {
  const std::string own = hash.empty() ? "" : ros::type_hash(model, name.package);
  return own.empty() || own == hash ? "" : fmt::format("the one in {} has the hash {}, not {}", place, own, hash);
}

}  // namespace

TypeLibrary::TypeLibrary(TypeSearch search, Diagnostics& diagnostics) : roots_(package_roots(search)) {
  ListedTypes types = read_listed_files(search, diagnostics);
  table_ = std::move(types.table);
  places_ = std::move(types.places);
  digest_ = types.digest;
}

Names TypeLibrary::names() const {
  Names names;
  for (const auto& [name, place] : places_) names.push_back(name);
  return names;
}

std::optional<size_t> TypeLibrary::place_of(const std::string& name) const {
  Names spellings{name.substr(name.starts_with("::") ? 2 : 0)};
  if (const size_t mark = spellings[0].rfind("::dds_::"); mark != std::string::npos && name.ends_with('_')) {
    std::string plain = spellings[0];
    plain.erase(mark, 6).pop_back();
    spellings.push_back(std::move(plain));
  }
  // A listed file that is in no package stands for its name in any.
  if (const auto type = ros::TypeName::from(name)) spellings.push_back(type->folder + "::" + type->name);
  for (const std::string& spelling : spellings) {
    if (const auto found = places_.find(spelling); found != places_.end()) return found->second;
  }
  return std::nullopt;
}

FoundType TypeLibrary::listed(const std::string& name) const {
  const auto place = place_of(name);
  if (!place) return {nullptr, fmt::format("no file in 'types' declares {}", in_quotes(name))};
  const std::lock_guard lock(mutex_);
  Model& model = listed_models_[*place];
  if (!model) model = model_of(table_, *place);
  return {model};
}

FoundType TypeLibrary::find(const std::string& name, const std::string& ros_hash) const {
  FoundType own = listed(name);
  const auto type = ros::TypeName::from(name);
  if (!type) return own;
  const std::string hash = has_own_hash(*type) && ros::is_type_hash(ros_hash)
                               ? "RIHS01" + lower_case(ros_hash.substr(ros_hash.find('_')))
                               : "";
  const std::string refusal = own.model ? mismatch(*own.model, *type, hash, "'types'") : "";
  if (own.model && refusal.empty()) return own;

  const std::pair key{type->scoped(), hash};
  {
    const std::lock_guard lock(mutex_);
    if (const auto known = found_models_.find(key); known != found_models_.end()) return {known->second};
  }
  FoundType found = find_in_packages(*type, hash);
  if (found.model) {
    const std::lock_guard lock(mutex_);
    return {found_models_.emplace(key, found.model).first->second};
  }
  return {nullptr, fmt::format("cannot find '{}/{}/{}' in 'types', {}{}{}", type->package, type->folder, type->name,
                               ros::describe_roots(roots_), refusal.empty() ? "" : "; " + refusal, found.failure)};
}

/// The failure has what was wrong in each root, after a semicolon.
FoundType TypeLibrary::find_in_packages(const ros::TypeName& name, const std::string& hash) const {
  std::string failures;
  for (size_t root = 0; root < roots_.size(); ++root) {
    const auto checked = [&](size_t first) {
      FoundType found = read_from(root, first, name);
      if (found.model) found.failure = mismatch(*found.model, name, hash, ros::describe_roots({roots_[root]}));
      return found;
    };
    FoundType found = checked(0);
    if (!found.model && found.failure.empty()) continue;
    // It may be a nested type that differs, and that a later root has as the writer does.
    for (size_t first = 1; !found.failure.empty() && !hash.empty() && first <= roots_.size(); ++first) {
      FoundType other = checked(first);
      if (other.model && other.failure.empty()) return other;
      if (other.model && first == root + 1) found.failure = other.failure;
    }
    if (found.failure.empty()) return found;
    failures += "; " + found.failure;
    // Without a hash, nothing shows that a later definition may stand in for a broken one.
    if (hash.empty()) break;
  }
  return {nullptr, failures};
}

/// The search for nested types starts at the place `first`, of which 0 is the listed files and the others are the
/// roots. The result has neither a model nor a failure if the root lacks the type.
FoundType TypeLibrary::read_from(size_t root, size_t first, const ros::TypeName& name) const {
  std::vector<ros::Root> roots = roots_;
  if (first > 0) std::rotate(roots.begin(), roots.begin() + static_cast<ptrdiff_t>(first - 1), roots.end());
  Diagnostics diagnostics("the built-in types");
  SourceFiles files(diagnostics);
  KeyLayout table;
  const auto from_list = [&](const ros::TypeName& nested) {
    const auto found = first == 0 ? places_.find(nested.scoped()) : places_.end();
    return found == places_.end() ? std::nullopt : std::optional(copy_type(table_, found->second, table));
  };
  try {
    const auto place = ros::Packages(table, roots, from_list, files, diagnostics).add_from(roots_[root], name);
    return {place ? model_of(table, *place) : nullptr};
  } catch (const TypeFault& fault) {
    if (diagnostics.error_count() == 0) diagnostics.error(fault.at, fault.what());
    return {nullptr, printable(diagnostics.errors().front())};
  }
}

}  // namespace qosbridge
