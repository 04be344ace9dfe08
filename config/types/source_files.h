// The text of type files. Each is read once, however many names lead to it.
#pragma once

#include <filesystem>
#include <map>
#include <unordered_map>

#include "config/model/diagnostics.h"

namespace qosbridge {

/// What ends the reading of a type file.
class TypeFault : public BadValue {
 public:
  TypeFault(Place place, const std::string& cause) : BadValue(cause), at(place) {}

  Place at;
};

struct SourceFile {
  std::filesystem::path path;
  /// With `\n` line ends. Comments may be in any encoding.
  std::string text;
  /// For a Place.
  int number = 0;
};

class SourceFiles {
 public:
  explicit SourceFiles(Diagnostics& diagnostics) : diagnostics_(diagnostics) {}

  /// Null unless a regular file is there. Throws TypeFault if that cannot be read.
  const SourceFile* open(const std::filesystem::path& path);

  /// Of all that was read.
  [[nodiscard]] size_t digest() const { return digest_; }

 private:
  SourceFile read(const std::filesystem::path& path);

  Diagnostics& diagnostics_;
  std::unordered_map<std::string, const SourceFile*> by_path_;
  std::map<std::pair<uint64_t, uint64_t>, SourceFile> by_inode_;
  size_t digest_ = 0;
  size_t bytes_ = 0;
};

}  // namespace qosbridge
