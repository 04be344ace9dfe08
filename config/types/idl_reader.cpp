#include "config/types/idl_reader.h"

namespace qosbridge::idl {
namespace {

/// OpenDDS users take their sequences of basic types from TAO, which the router's host seldom has.
const SourceFile* built_in_include(std::string_view name) {
  static const SourceFile sequences{"tao", R"(module CORBA {
    typedef sequence<boolean> BooleanSeq; typedef sequence<octet> OctetSeq;
    typedef sequence<char> CharSeq; typedef sequence<wchar> WCharSeq;
    typedef sequence<string> StringSeq; typedef sequence<wstring> WStringSeq;
    typedef sequence<int8> Int8Seq; typedef sequence<uint8> UInt8Seq;
    typedef sequence<short> ShortSeq; typedef sequence<unsigned short> UShortSeq;
    typedef sequence<long> LongSeq; typedef sequence<unsigned long> ULongSeq;
    typedef sequence<long long> LongLongSeq; typedef sequence<unsigned long long> ULongLongSeq;
    typedef sequence<float> FloatSeq; typedef sequence<double> DoubleSeq;
    typedef sequence<long double> LongDoubleSeq;
  };)"};
  const bool is_of_tao = name.starts_with("tao/") && name.ends_with("Seq.pidl");
  return is_of_tao || name == "tao/orb.idl" || name == "orb.idl" ? &sequences : nullptr;
}

}  // namespace

Reader::Reader(KeyLayout& table, FindInclude find_include, Diagnostics& diagnostics)
    : diagnostics_(diagnostics),
      preprocessor_(std::move(find_include), diagnostics),
      declarations_(table, preprocessor_) {}

std::vector<Declared> Reader::read(const SourceFile& file) {
  try {
    const Tokens tokens = preprocessor_.run(file);
    return declarations_.add(parse(tokens));
  } catch (const TypeFault& fault) {
    preprocessor_.discard_run();
    diagnostics_.error(fault.at, fault.what());
    return {};
  }
}

FindInclude includes_in(SourceFiles& files, const std::vector<std::filesystem::path>& folders) {
  return [&files, &folders](const std::string& name, const SourceFile& includer) {
    const SourceFile* found = files.open(includer.path.parent_path() / name);
    for (size_t i = 0; found == nullptr && i < folders.size(); ++i) found = files.open(folders[i] / name);
    if (found != nullptr) return found;
    for (auto above = includer.path.lexically_normal().parent_path(); found == nullptr && above.has_relative_path();) {
      above = above.parent_path();
      found = files.open(above / name);
    }
    return found != nullptr ? found : built_in_include(name);
  };
}

}  // namespace qosbridge::idl
