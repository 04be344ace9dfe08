#include "config/types/source_files.h"

#include <sys/stat.h>

#include "config/model/encoding.h"

namespace qosbridge {
namespace {

constexpr size_t most_bytes = size_t{64} << 20U;

/// IDL compilers take any bytes in comments, so only UTF-16 needs decoding.
std::string text_in(std::string_view bytes, int file) {
  if (bytes.substr(0, 4).find('\0') != std::string_view::npos) {
    Diagnostics ignored("");
    if (auto text = decode_text(bytes, ignored)) return std::move(*text);
    throw TypeFault({1, 1, file}, "the file is no text in UTF-8 or UTF-16");
  }
  while (bytes.starts_with("\xEF\xBB\xBF")) bytes.remove_prefix(3);
  std::string text;
  text.reserve(bytes.size());
  for (size_t end = bytes.find('\r'); end != std::string_view::npos; end = bytes.find('\r')) {
    text.append(bytes.substr(0, end));
    bytes.remove_prefix(end + 1);
    if (!bytes.starts_with('\n')) text += '\n';
  }
  return text.append(bytes);
}

}  // namespace

const SourceFile* SourceFiles::open(const std::filesystem::path& path) {
  if (const auto known = by_path_.find(path.native()); known != by_path_.end()) return known->second;
  struct stat status {};
  if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return by_path_[path.native()] = nullptr;
  auto file = by_inode_.find({status.st_dev, status.st_ino});
  if (file == by_inode_.end()) file = by_inode_.insert({{status.st_dev, status.st_ino}, read(path)}).first;
  return by_path_[path.native()] = &file->second;
}

SourceFile SourceFiles::read(const std::filesystem::path& path) {
  const int number = diagnostics_.add_file(path.lexically_normal());
  std::string bytes;
  try {
    if (bytes_ > most_bytes) throw BadValue("the type files are larger than 64MiB in all");
    bytes = read_file(path);
  } catch (const BadValue& error) {
    throw TypeFault({0, 0, number}, std::string("cannot read it: ") + error.what());
  }
  bytes_ += bytes.size();
  digest_ = digest_ * 31 + std::hash<std::string>()(bytes);
  return {path, text_in(bytes, number), number};
}

}  // namespace qosbridge
