// Any bytes either give types whose keys can be worked out, or errors.
#include <cstdint>

#include "config/types/idl_reader.h"
#include "config/types/type_table.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace qosbridge;
  // A form feed starts another file. An include picks one of them by its name's length, so no real file is opened.
  std::vector<SourceFile> files(1);
  for (const char c : std::string_view(reinterpret_cast<const char*>(data), size)) {
    if (c == '\f' && files.size() < 4)
      files.emplace_back();
    else
      files.back().text += c;
  }
  Diagnostics diagnostics("fuzz.idl");
  KeyLayout table;
  idl::Reader reader(
      table, [&](const std::string& name, const SourceFile&) { return &files[name.size() % files.size()]; },
      diagnostics);
  for (const SourceFile& file : files) {
    for (const idl::Declared& declared : reader.read(file)) {
      KeyLayout model;
      model.root = copy_type(table, declared.type, model);
      settle_key(model);
    }
  }
  std::ignore = diagnostics.errors();
  return 0;
}
