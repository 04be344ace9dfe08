// Any bytes, as a .msg, a .srv or an .action file, either give types that can be hashed, or a fault.
#include <cstdint>
#include <cstdlib>

#include "config/types/ros_hash.h"
#include "config/types/ros_packages.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace qosbridge;
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  if (const auto name = ros::TypeName::from(text); name && name->scoped().find_first_of("./") != std::string::npos)
    std::abort();
  for (const char* folder : {"msg", "srv", "action"}) {
    Diagnostics diagnostics("fuzz");
    SourceFiles files(diagnostics);
    KeyLayout table;
    // The only root is that of the built-in types, so no file is opened.
    ros::Packages packages(
        table, {ros::Root()}, [](const ros::TypeName&) { return std::nullopt; }, files, diagnostics);
    try {
      for (const ros::Message& message : ros::messages_in(text, {"fuzz", folder, "T"}, 0)) {
        packages.offer(message);
        table.root = packages.add(message);
        if (!ros::is_type_hash(ros::type_hash(table, "fuzz"))) std::abort();
      }
    } catch (const TypeFault& fault) {
      diagnostics.error(fault.at, fault.what());
    }
    std::ignore = diagnostics.errors();
  }
  return 0;
}
