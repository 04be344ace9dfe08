// The router reads and writes Cyclone's structures, whose layout depends on its version and on its build options.
#include "router/cyclone/library.h"

#include <dlfcn.h>
#include <fmt/format.h>
#include <link.h>

#include <algorithm>
#include <memory>

#include "router/cyclone/internal/internals.h"

namespace qosbridge::cyclone {
namespace {

struct Feature {
  std::string_view option;
  /// Only a library with the feature has it.
  const char* symbol;
  bool is_in_headers;
};

// A macro that is not defined gives its own name.
#define QOSBRIDGE_SPELLED(macro) #macro
#define QOSBRIDGE_IS_SET(macro) (std::string_view(QOSBRIDGE_SPELLED(macro)) == "1")
constexpr std::array features{
    Feature{"ENABLE_SHM", "shm_set_data_state", QOSBRIDGE_IS_SET(DDS_HAS_SHM)},
    Feature{"ENABLE_SECURITY", "q_omg_participant_get_cryptography", QOSBRIDGE_IS_SET(DDS_HAS_SECURITY)},
    Feature{"ENABLE_TYPE_DISCOVERY", "ddsi_type_get_typeinfo", QOSBRIDGE_IS_SET(DDS_HAS_TYPE_DISCOVERY)},
    Feature{"ENABLE_TOPIC_DISCOVERY", "ddsi_new_topic", QOSBRIDGE_IS_SET(DDS_HAS_TOPIC_DISCOVERY)},
    Feature{"ENABLE_LIFESPAN", "lifespan_init", QOSBRIDGE_IS_SET(DDS_HAS_LIFESPAN)}};

/// The library clears all of it first.
size_t size_of_its_settings() {
  constexpr unsigned char untouched = 0xA5;
  std::vector<unsigned char> room(8 * sizeof(ddsi_config), untouched);
  ddsi_config_init_default(reinterpret_cast<ddsi_config*>(room.data()));
  return static_cast<size_t>(
      room.rend() - std::find_if(room.rbegin(), room.rend(), [](unsigned char byte) { return byte != untouched; }));
}

size_t size_of_object(void* library, const char* name) {
  Dl_info place{};
  void* symbol = nullptr;
  dladdr1(dlsym(library, name), &place, &symbol, RTLD_DL_SYMENT);
  return symbol == nullptr ? 0 : static_cast<const ElfW(Sym)*>(symbol)->st_size;
}

std::string difference(void* library, const std::string& version) {
  // Even patch releases differ: 0.10.5 has a further policy in the middle of dds_qos.
  if (version != DDS_VERSION) return "it is version " + version;
  for (const auto& [option, symbol, is_in_headers] : features) {
    if ((dlsym(library, symbol) != nullptr) != is_in_headers)
      return fmt::format("it was built {} {}", is_in_headers ? "without" : "with", option);
  }
  for (const auto& [name, own, its] :
       {std::tuple{"ddsi_config", sizeof(ddsi_config), size_of_its_settings()},
        {"dds_qos", sizeof(dds_qos), size_of_object(library, "ddsi_default_qos_reader")},
        {"ddsi_plist", sizeof(ddsi_plist), size_of_object(library, "ddsi_default_plist_participant")}}) {
    if (own != its) return fmt::format("its {} has {} bytes, and not {}", name, its, own);
  }
  return "";
}

Library examine() {
  Dl_info place{};
  dladdr(dlsym(RTLD_NEXT, "dds_create_domain"), &place);
  const std::unique_ptr<void, int (*)(void*)> handle(dlopen(place.dli_fname, RTLD_LAZY | RTLD_NOLOAD), dlclose);
  Library library{std::filesystem::weakly_canonical(place.dli_fname), DDS_VERSION, ""};
  const std::string name = library.file.filename();
  constexpr std::string_view stem = "libddsc.so.";
  if (name.starts_with(stem) && std::ranges::count(name, '.') >= 4) library.version = name.substr(stem.size());
  if (const std::string cause = difference(handle.get(), library.version); !cause.empty()) {
    library.fault = fmt::format(
        "cannot use the Cyclone DDS library {}: {}, so its layout is not that of the {} that qosbridge was built for; "
        "take its folder out of LD_LIBRARY_PATH, or build qosbridge against it",
        printable(library.file.string()), cause, DDS_VERSION);
  }
  return library;
}

}  // namespace

const Library& loaded_library() {
  static const Library library = examine();
  return library;
}

}  // namespace qosbridge::cyclone
