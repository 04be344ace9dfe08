// Type files in a temporary folder, and what a library makes of them.
#pragma once

#include <gtest/gtest.h>

#include "config/types/type_library.h"
#include "tests/support/expectations.h"
#include "tests/support/folder.h"

namespace qosbridge::test {

class TypeFiles : public testing::Test {
 protected:
  /// Each is an entry of `types`.
  void load_entries(const Names& entries) {
    search.files.clear();
    search.directory = folder.path();
    for (const auto& entry : entries) {
      for (const auto& file : type_files_in(folder.path(entry))) search.files.push_back(file);
    }
    Diagnostics diagnostics("routes.yaml");
    library = std::make_unique<TypeLibrary>(search, diagnostics);
    errors = warnings = "";
    for (const auto& line : diagnostics.errors()) errors += line + "\n";
    for (const auto& line : diagnostics.warnings()) warnings += line + "\n";
  }

  /// Gives the errors.
  std::string load_idl(const std::string& idl) {
    folder.write("idl/main.idl", idl);
    load_entries({"idl/main.idl"});
    return errors;
  }

  [[nodiscard]] const KeyLayout& model(const std::string& name) const {
    const FoundType found = library->find(name, "");
    if (!found.model) throw std::runtime_error(found.failure + "\n" + errors);
    return *found.model;
  }

  [[nodiscard]] const WireType& root(const std::string& name) const { return model(name).type_at({}); }
  [[nodiscard]] const WireType& member(const std::string& name, size_t place) const {
    return model(name).type_at({place});
  }

  /// Such as "id.high id.low".
  [[nodiscard]] std::string keys(const std::string& name) const {
    std::string text;
    for (const auto& key : model(name).keys) {
      KeyLayout::Path path;
      for (const size_t place : key) {
        text += (path.empty() ? " " : ".") + model(name).type_at(path).members[place].name;
        path.push_back(place);
      }
    }
    return text.erase(0, 1);
  }

  /// Such as "a=0 b=1".
  static std::string ids(const WireType& type) {
    std::string text;
    for (const auto& part : type.members) text += " " + part.name + "=" + std::to_string(static_cast<int32_t>(part.id));
    return text.erase(0, 1);
  }

  Folder folder;
  TypeSearch search;
  std::unique_ptr<TypeLibrary> library;
  std::string errors;
  std::string warnings;
};

}  // namespace qosbridge::test
