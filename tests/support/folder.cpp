#include "tests/support/folder.h"

#include <cstdlib>
#include <fstream>

namespace qosbridge::test {

Folder::Folder(const std::filesystem::path& parent) {
  std::string pattern = parent / "qosbridge-test-XXXXXX";
  path_ = mkdtemp(pattern.data());
}

Folder::~Folder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string Folder::write(const std::string& name, std::string_view content) const {
  std::filesystem::create_directories((path_ / name).parent_path());
  std::ofstream(path(name), std::ios::binary) << content;
  return path(name);
}

}  // namespace qosbridge::test
