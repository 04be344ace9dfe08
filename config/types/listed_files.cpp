#include "config/types/listed_files.h"

#include <fmt/format.h>

#include <algorithm>

#include "config/types/idl_reader.h"
#include "config/types/ros_packages.h"
#include "config/types/type_table.h"

namespace qosbridge {
namespace {

using Path = std::filesystem::path;

/// `msg`, `srv` or `action`. Empty for any other file, which is IDL.
std::string ros_folder_for(const Path& file) {
  const std::string extension = file.extension();
  return extension == ".msg" || extension == ".srv" || extension == ".action" ? extension.substr(1) : "";
}

/// The folder above its `msg`, which may have one level of folders of its own. Empty if it is in no package.
Path package_of(const Path& file) {
  const Path own = file.lexically_normal().parent_path();
  for (const Path& folder : {own, own.parent_path()}) {
    const Path package = folder.parent_path();
    if (ros::TypeName::from(fmt::format("{}::{}::T", package.filename().native(), folder.filename().native())))
      return package;
  }
  return {};
}

class ListReader {
 public:
  ListReader(const TypeSearch& search, Diagnostics& diagnostics)
      : search_(search), diagnostics_(diagnostics), files_(diagnostics), roots_(package_roots(search)) {}

  ListedTypes read() {
    idl::Reader reader(result_.table, idl::includes_in(files_, include_folders_), diagnostics_);
    for (const Path& path : search_.files) {
      reporting([&] {
        const SourceFile* file = files_.open(path);
        if (file == nullptr) throw TypeFault({0, 0, diagnostics_.add_file(path)}, "cannot read it: it is no file");
        ros_folder_for(path).empty() ? read_idl(*file, reader) : read_ros(*file, path);
      });
    }
    add_messages();
    // Only now, since a later file may have a pragma for a type.
    for (const idl::Declared& declared : declared_) review_key(declared);
    result_.digest = files_.digest();
    return std::move(result_);
  }

 private:
  template <class Action>
  void reporting(Action action) {
    try {
      action();
    } catch (const TypeFault& fault) {
      diagnostics_.error(fault.at, fault.what());
    }
  }

  void read_idl(const SourceFile& file, idl::Reader& reader) {
    const Path own = file.path.parent_path();
    // ROS 2 includes by `PACKAGE/msg/NAME.idl`, from two folders up.
    include_folders_ = {own, search_.directory, own.parent_path(), own.parent_path().parent_path()};
    include_folders_.insert(include_folders_.end(), roots_.begin(), roots_.end());
    std::erase(include_folders_, Path());
    for (const idl::Declared& declared : reader.read(file)) {
      if (list(declared.type, declared.at)) declared_.push_back(declared);
    }
  }

  void read_ros(const SourceFile& file, const Path& path) {
    const Path package = package_of(path);
    const ros::TypeName name{package.filename(), ros_folder_for(path), path.stem()};
    std::ranges::move(ros::messages_in(file.text, name, file.number), std::back_inserter(messages_));
    if (!package.empty()) own_roots_.insert(package.parent_path());
  }

  void add_messages() {
    // A listed message may use its neighbours without their being listed.
    std::vector<Path> roots(own_roots_.begin(), own_roots_.end());
    roots.insert(roots.end(), roots_.begin(), roots_.end());
    const auto from_idl = [&](const ros::TypeName& name) {
      const auto found = result_.places.find(name.scoped());
      return found == result_.places.end() ? std::nullopt : std::optional(found->second);
    };
    ros::Packages packages(result_.table, std::move(roots), from_idl, files_, diagnostics_);
    for (const ros::Message& message : messages_) packages.offer(message);
    for (const ros::Message& message : messages_) reporting([&] { list_message(packages.add(message), message.at); });
  }

  /// An installed package has each message also as IDL, which does not say that it is final.
  void list_message(size_t type, Place at) {
    if (const auto twin = result_.places.find(result_.table.types[type].name); twin != result_.places.end()) {
      auto& extensibility = result_.table.types[twin->second].extensibility;
      if (extensibility == WireType::Extensibility::unstated) extensibility = WireType::Extensibility::final_;
    }
    list(type, at);
  }

  /// Says whether its name is new.
  bool list(size_t type, Place at) {
    const auto [entry, is_new] = result_.places.emplace(result_.table.types[type].name, type);
    if (!is_new && !are_equal(result_.table, entry->second, type))
      diagnostics_.error(at, in_quotes(entry->first) + " has been declared differently before");
    return is_new;
  }

  void review_key(const idl::Declared& declared) {
    KeyLayout& table = result_.table;
    table.root = declared.type;
    const std::string fault = declared.has_key_discriminator ? "it is a union with a key" : settle_key(table);
    if (fault.empty()) return;
    diagnostics_.warning(declared.at, fmt::format("the router cannot use the type {}: {}",
                                                  in_quotes(table.types[declared.type].name), fault));
  }

  const TypeSearch& search_;
  Diagnostics& diagnostics_;
  SourceFiles files_;
  const std::vector<Path> roots_;
  std::vector<Path> include_folders_;
  std::set<Path> own_roots_;
  std::vector<idl::Declared> declared_;
  std::vector<ros::Message> messages_;
  ListedTypes result_;
};

}  // namespace

std::vector<Path> package_roots(const TypeSearch& search) {
  std::vector<Path> roots;
  for (const Path& path : search.type_paths) roots.insert(roots.end(), {path, path / "share"});
  for (const std::string& prefix : search.ament_prefixes) {
    if (!prefix.empty()) roots.push_back(Path(prefix) / "share");
  }
  roots.emplace_back();
  return roots;
}

ListedTypes read_listed_files(const TypeSearch& search, Diagnostics& diagnostics) {
  return ListReader(search, diagnostics).read();
}

}  // namespace qosbridge
