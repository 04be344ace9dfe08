// `types`: IDL files as people have them, and the payloads that Cyclone cannot write.
#include "routes/payload/keys.h"
#include "tests/support/expectations.h"
#include "tests/support/folder.h"

namespace qosbridge::test {
namespace {

class Idl : public testing::Test {
 protected:
  Loaded load_idl(const std::string& idl) {
    folder.write("idl/main.idl", idl);
    return load_file(folder.write("routes.yaml", "types: [idl/main.idl]\nroutes: []"));
  }

  /// Both are hexadecimal. A hash has its zeros at the end left out.
  static std::string hash(const KeyLayout& layout, std::string payload) {
    std::erase(payload, ' ');
    const SampleRef sample = SampleRef::allocate(payload.size() / 2);
    for (size_t i = 0; i < sample->size(); ++i)
      sample->payload()[i] = static_cast<std::byte>(std::stoi(payload.substr(2 * i, 2), nullptr, 16));
    const auto found = hash_key(layout, *sample);
    std::string text = found ? format_guid(*found) : "malformed";
    return text.erase(text.find_last_not_of("0:") + 1);
  }

  Folder folder;
};

TEST_F(Idl, IncludesMacrosAndModulesAreResolved) {
  folder.write("idl/common/id.idl", "// no guard\nmodule common { struct Id { long number; }; };");
  folder.write("idl/other.idl", "#ifndef OTHER\n#define OTHER\n#include \"common/id.idl\"\n#define SIZE 3\n#endif\n");
  const Loaded loaded = load_idl(
      "#include <common/id.idl>\r\n#include \"other.idl\"\r\n"
      "module a { module b { struct Track { octet skipped[SIZE]; /* é */ @unknown(x=1) @key common::Id id; }; }; };");
  ASSERT_EQ(lines(loaded.errors) + lines(loaded.warnings), "");
  EXPECT_EQ(hash(loaded.config->key_layouts.at("a::b::Track"), "00010000 ffffff00 07000000"), "00000007");
  EXPECT_EQ(load_text(format_config(*loaded.config), "/elsewhere.yaml", process_environment).config, loaded.config);
}

TEST_F(Idl, AFaultIsNamedWithItsPlaceInTheIncludedFile) {
  const std::string included = folder.write("idl/bad.idl", "\n\nstruct A {\n  Missing member;\n};");
  EXPECT_CONTAINS(lines(load_idl("#include \"bad.idl\"\n").errors), included + ":4:3: ");
  EXPECT_CONTAINS(lines(load_idl("\n#include \"none.idl\"\n").errors), "main.idl:2: error: Can't open include file");
  EXPECT_CONTAINS(lines(load_idl("\n").errors), "declares nothing");
  EXPECT_CONTAINS(lines(load_idl("struct A { long a }").errors), "main.idl:1:19: ");
  EXPECT_CONTAINS(lines(load("types: none.idl\nroutes: []").errors), ":1:8: types: cannot read");
  EXPECT_EQ(lines(load_idl("struct A { @key long a; };").errors), "") << "and the next file is read afresh";
}

TEST_F(Idl, AFileOrAKeyThatIsOfNoUseIsAWarning) {
  EXPECT_CONTAINS(lines(load_idl("struct A { long a; };").warnings), "no type with a key");
  EXPECT_CONTAINS(lines(load_idl("struct A { @key string a[2]; };").warnings),
                  "main.idl:1:1: warning: the router cannot use the type 'A': its key 'a' is no number");
}

TEST_F(Idl, ThePayloadsHeaderTellsAnUnstatedExtensibility) {
  const KeyLayout layout =
      load_idl("struct I { short s; }; struct A { I i; @key short k; };").config->key_layouts.at("A");
  EXPECT_EQ(hash(layout, "00070000 0100 0201"), "0102");
  EXPECT_EQ(hash(layout, "00090000 08000000 02000000 0100 0201"), "0102");
}

TEST_F(Idl, Xcdr1ParameterListsAndOptionalMembersAreRead) {
  const auto layouts = load_idl(
                           "@mutable struct M { long a; @key long long k; };"
                           "@final struct F { @optional long a; M m; @key octet k; };")
                           .config->key_layouts;
  // Alignment starts anew in each parameter.
  EXPECT_EQ(hash(layouts.at("M"), "00020000 0000 0004 ffffffff 4001 0008 0000000100000002 3f02 0000"),
            "00000001:00000002");
  EXPECT_EQ(hash(layouts.at("M"), "00030000 013f 0800 01000040 08000000 0200000001000000"), "00000001:00000002");
  EXPECT_EQ(hash(layouts.at("M"), "00020000 0000 0004 ffffffff 3f02 0000"), "malformed");
  EXPECT_EQ(hash(layouts.at("F"), "00000000 0000 0000 0000 0004 ffffffff 3f02 0000 55"), "55");
}

TEST_F(Idl, APayloadThatEndsOrLiesIsMalformed) {
  const KeyLayout layout = load_idl("struct A { sequence<string> a; @key string<3> k; };").config->key_layouts.at("A");
  const std::string sound = "00000000000000010000000100000000000000026100";
  EXPECT_EQ(hash(layout, sound), "00000002:61");
  for (size_t size = 0; size < sound.size(); size += 2) EXPECT_EQ(hash(layout, sound.substr(0, size)), "malformed");
  EXPECT_EQ(hash(layout, "00000000 ffffffff 00000000 00000000"), "malformed");
  EXPECT_EQ(hash(layout, "00000000 00000000 00000010 61616161 61616161 61616161 61616100"), "malformed");
  EXPECT_EQ(hash(layout, "00040000" + sound.substr(8)), "malformed");
}

}  // namespace
}  // namespace qosbridge::test
