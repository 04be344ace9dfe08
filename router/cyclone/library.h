// The Cyclone DDS library that the loader has chosen, which need not be the one that the router was built for.
#pragma once

#include <filesystem>
#include <string>

namespace qosbridge::cyclone {

struct Library {
  std::filesystem::path file;
  /// From the file's name. That of the headers if the name has none.
  std::string version;
  /// Why the router cannot use it, as a sentence that names the file. Empty if it can.
  std::string fault;
};

const Library& loaded_library();

}  // namespace qosbridge::cyclone
