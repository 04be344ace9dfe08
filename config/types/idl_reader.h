// Reads IDL files into a table of types.
#pragma once

#include "config/types/idl_declarations.h"

namespace qosbridge::idl {

class Reader {
 public:
  Reader(KeyLayout& table, FindInclude find_include, Diagnostics& diagnostics);

  /// The structures and unions that the file and its includes add to those of earlier files, which must still exist.
  /// A fault ends the file, and goes to the diagnostics.
  std::vector<Declared> read(const SourceFile& file);

 private:
  Diagnostics& diagnostics_;
  Preprocessor preprocessor_;
  Declarations declarations_;
};

/// Looks beside the includer, then in `folders`, then above the includer, and last among the built-in files.
/// Both must outlive the result.
FindInclude includes_in(SourceFiles& files, const std::vector<std::filesystem::path>& folders);

}  // namespace qosbridge::idl
