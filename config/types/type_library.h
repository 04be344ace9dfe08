// The types of the files that `types` lists, and those of ROS 2's packages.
#pragma once

#include <filesystem>
#include <map>
#include <mutex>
#include <optional>

#include "config/model/diagnostics.h"
#include "config/model/text.h"
#include "config/model/type_source.h"

namespace qosbridge {

namespace ros {
struct TypeName;
}

/// The files that an entry of `types` stands for, sorted: a file, a folder (all .idl, .msg, .srv and .action files
/// below it) or a pattern. Throws BadValue if there is none.
std::vector<std::filesystem::path> type_files_in(const std::filesystem::path& entry);

struct TypeSearch {
  std::vector<std::filesystem::path> files{};
  std::vector<std::filesystem::path> type_paths{};
  /// Of the configuration.
  std::filesystem::path directory{};
  Names ament_prefixes{};
};

class TypeLibrary final : public TypeSource {
 public:
  /// Reads the files. Their faults go to the diagnostics, which are not used after that.
  TypeLibrary(TypeSearch search, Diagnostics& diagnostics);

  /// Of the content read, so that a reload notices an edit.
  [[nodiscard]] size_t digest() const { return digest_; }
  /// Of the listed structures and unions, sorted.
  [[nodiscard]] Names names() const;

  [[nodiscard]] FoundType listed(const std::string& name) const override;
  [[nodiscard]] FoundType find(const std::string& name, const std::string& ros_hash) const override;

 private:
  using Model = std::shared_ptr<const KeyLayout>;

  [[nodiscard]] std::optional<size_t> place_of(const std::string& name) const;
  [[nodiscard]] FoundType find_in_packages(const ros::TypeName& name, const std::string& hash) const;
  [[nodiscard]] FoundType read_from(size_t root, size_t first, const ros::TypeName& name) const;

  /// The folders that hold ROS 2 packages, in the order of the search.
  std::vector<std::filesystem::path> roots_;
  /// All listed types, of which each model is a part.
  KeyLayout table_;
  std::map<std::string, size_t> places_;
  size_t digest_ = 0;

  /// Guards the two below. No file is read under it.
  mutable std::mutex mutex_;
  mutable std::map<size_t, Model> listed_models_;
  /// By name and hash.
  mutable std::map<std::pair<std::string, std::string>, Model> found_models_;
};

}  // namespace qosbridge
