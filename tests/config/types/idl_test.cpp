// IDL files as people have them, and the payloads that Cyclone cannot write.
#include <fmt/format.h>

#include "routes/endpoint.h"
#include "routes/payload/keys.h"
#include "tests/config/types/type_files.h"

namespace qosbridge::test {
namespace {

using Kind = WireType::Kind;
using Extensibility = WireType::Extensibility;
using Sizes = std::vector<uint32_t>;

std::string repeated(const std::string& text, int times) {
  std::string all;
  for (int i = 0; i < times; ++i) all += text;
  return all;
}

class Idl : public TypeFiles {
 protected:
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
};

TEST_F(Idl, IncludesMacrosAndModulesAreResolved) {
  folder.write("idl/common/id.idl", "// no guard\nmodule common { struct Id { long number; }; };");
  folder.write("idl/other.idl", "#ifndef OTHER\n#define OTHER\n#include \"common/id.idl\"\n#define SIZE 3\n#endif\n");
  load_idl(
      "#include <common/id.idl>\r\n#include \"other.idl\"\r\n"
      "module a { module b { struct Track { octet skipped[SIZE]; /* é */ @unknown(x=1) @key common::Id id; }; }; };");
  ASSERT_EQ(errors + warnings, "");
  EXPECT_EQ(hash(model("a::b::Track"), "00010000 ffffff00 07000000"), "00000007");
  EXPECT_EQ(library->names(), (Names{"a::b::Track", "common::Id"}));
  for (const char* name : {"::a::b::Track", "a::b::dds_::Track_"})
    EXPECT_EQ(library->listed(name).model.get(), &model("a::b::Track"));
  EXPECT_EQ(library->listed("Track").failure, "no file in 'types' declares 'Track'");
}

TEST_F(Idl, EveryVendorsSpellingOfAKeyIsRead) {
  for (const std::string idl : {
           "struct P { @key long id; long x; @Key long long seq; };",
           "\xEF\xBB\xBF// caf\xE9\r\nstruct P { @key(TRUE) long id; @key(FALSE) long x; @key(value=TRUE) long seq; };",
           "struct P {\n long id; //@key\n long x; //@ID 5\n long seq; //@ID 6 //@Key\n}; //@top-level true",
           "struct P { long id; /*@key*/ long x;\n //@key long old;\n @DDS::key long seq; };",
           "struct P { long id, x, seq; };\n#pragma keylist P id seq",
           "#pragma DCPS_DATA_KEY \"P id\"\n#pragma DCPS_DATA_KEY \"P seq\"\nstruct P { long id, x, seq; };",
           "struct B { long id; };\n#pragma keylist B id\nstruct P : B { long x; @key long seq; };",
           "typedef long L; valuetype P { public long id; //@key\n public long x; @key ::L seq; };",
       }) {
    ASSERT_EQ(load_idl(idl), "") << idl;
    EXPECT_EQ(keys("P"), "id seq") << idl;
  }
}

TEST_F(Idl, APragmaMayNameAPartOfANestedStructure) {
  ASSERT_EQ(
      load_idl("module m { struct I { long a, b, c; }; struct P { I i; I j; };\n#pragma keylist P i.a, i.c j\n};"), "");
  EXPECT_EQ(keys("m::P"), "i.a i.c j.a j.b j.c");
  EXPECT_EQ(keys("m::I"), "");
}

TEST_F(Idl, WhatLooksLikeAKeyAndIsNotUnderstoodIsAnError) {
  EXPECT_CONTAINS(load_idl("struct P { @primary_key long a; };"), ":1:12: the annotation 'primary_key' is not known");
  EXPECT_CONTAINS(load_idl("struct P {\n//@key\nlong a; };"), ":2:1: this '@key' in a comment follows no member");
  EXPECT_CONTAINS(load_idl("@key struct P { long a; };"), ":1:1: a key must be marked before a member of a structure");
  EXPECT_CONTAINS(load_idl("struct P { @key(MAYBE) long a; };"), "unknown constant 'MAYBE'");
  EXPECT_CONTAINS(load_idl("struct P { @key @optional long a; };"), "a key cannot be optional");
  EXPECT_CONTAINS(load_idl("#pragma keys P a"), "seems to name keys");
  EXPECT_CONTAINS(load_idl("#pragma keylist Q a"), "unknown type 'Q'");
  EXPECT_CONTAINS(load_idl("struct P { long a; };\n#pragma keylist P b"), ":2:19: the key 'b' is no member");
  EXPECT_CONTAINS(load_idl("struct P { long a[2]; };\n#pragma DCPS_DATA_KEY \"P a[0]\""), "not one of its elements");
  EXPECT_EQ(load_idl("struct P { long a; // @key\n};"), "");
  EXPECT_CONTAINS(warnings, "this comment marks no key");
  EXPECT_CONTAINS(load_idl("struct P { long a @key; };"), "a key must be marked before");
  EXPECT_EQ(load_idl("struct P {\n#ifdef VENDOR\n@key\n#endif\nlong a; };"), "");
  EXPECT_CONTAINS(warnings, ":3:2: warning: a condition leaves out every key of this file");
}

TEST_F(Idl, EveryVendorsSpellingOfExtensibilityIsRead) {
  ASSERT_EQ(load_idl("struct U { long a; }; @final @language_binding(FLAT_DATA) struct F { long a; };"
                     "@extensibility(MUTABLE) struct M { long a; }; struct D : M { long b; };"
                     "@Extensibility(EXTENSIBLE_EXTENSIBILITY) struct A { long a; };"
                     "struct C { long a; };\n//@Extensibility MUTABLE_EXTENSIBILITY"),
            "");
  EXPECT_EQ(root("U").extensibility, Extensibility::unstated);
  EXPECT_EQ(root("F").extensibility, Extensibility::final_);
  EXPECT_EQ(root("A").extensibility, Extensibility::appendable);
  for (const char* name : {"M", "D", "C"}) EXPECT_EQ(root(name).extensibility, Extensibility::mutable_) << name;
}

TEST_F(Idl, MembersHaveTheIdsOfXTypes) {
  ASSERT_EQ(load_idl("struct B { long a; @id(7) long b, c; }; struct D : B { @optional long _struct; };"
                     "@autoid struct H { long color; @id(3) long x; }; struct N { @hashid(\"color\") long a; long b; };"
                     "@autoid(HASH) module m { struct I { long color; }; };"),
            "");
  EXPECT_EQ(ids(root("D")), "a=0 b=7 c=8 struct=9");
  EXPECT_TRUE(root("D").members[3].is_optional);
  // The MD5 of "color" starts with 70 dd a5 df.
  EXPECT_EQ(ids(root("H")), fmt::format("color={} x=3", 0x0FA5DD70));
  EXPECT_EQ(ids(root("N")), fmt::format("a={} b={}", 0x0FA5DD70, 0x0FA5DD71));
  EXPECT_EQ(root("m::I").members[0].id, 0x0FA5DD70U);
  EXPECT_CONTAINS(load_idl("struct A { long a; @id(0) long b; };"), "an earlier member has the id 0");
}

TEST_F(Idl, EnumerationsAndUnionsHaveTheirValues) {
  ASSERT_EQ(
      load_idl("module m { @bit_bound(8) enum E { A, B = 5, C, @value(-2) D }; };"
               "union U switch (m::E) { case m::A: case C: long a; @id(9) case m::E::D: short b; default: char c; };"
               "union V switch (char) { case 'a': case '\\n': long a; };"
               "@bit_bound(16) bitmask M { X, @position(9) Y };"
               "bitset S { bitfield<3> a; bitfield<4>; bitfield<2, octet> b; }; struct P { m::E e; M m; S s; };"),
      "");
  EXPECT_EQ(ids(member("P", 0)), "A=0 B=5 C=6 D=-2");
  EXPECT_EQ(member("P", 0).size, 1U);
  EXPECT_EQ(ids(member("P", 1)), "X=0 Y=9");
  EXPECT_EQ(member("P", 1).size, 2U);
  EXPECT_EQ(ids(member("P", 2)), "a=0 b=7");
  EXPECT_EQ(member("P", 2).dimensions, Sizes{9});
  EXPECT_EQ(ids(root("U")), "a=1 b=9 c=10");
  EXPECT_EQ(root("U").members[0].labels, (std::vector{0, 6}));
  EXPECT_EQ(root("U").members[1].labels, std::vector{-2});
  EXPECT_TRUE(root("U").members[2].is_default);
  EXPECT_EQ(model("U").types[root("U").element].code, type_code::enumeration);
  EXPECT_EQ(root("V").members[0].labels, (std::vector{97, 10}));
}

TEST_F(Idl, CollectionsHaveTheirBoundsAndWideTypesAreOpaque) {
  ASSERT_EQ(load_idl("const long N = (1 << 2) + 010 / 0x4; const double HALF = 0.5; typedef uint16 Row[N];"
                     "interface I { void f(in long a); }; exception X { long a; };"
                     "struct P { @key long map; Row grid[2][3]; sequence<sequence<string<N>>, 4> sequence;"
                     "map<string, long, 5> m; wstring w; wchar c; long double d; fixed<5, 2> f; };"),
            "");
  const KeyLayout& layout = model("P");
  EXPECT_EQ(keys("P"), "map");
  EXPECT_EQ(member("P", 1).dimensions, (Sizes{2, 3, 6}));
  EXPECT_EQ(member("P", 1).size, 36U);
  EXPECT_EQ(layout.types[member("P", 1).element].code, type_code::uint16);
  EXPECT_EQ(member("P", 2).size, 4U);
  EXPECT_EQ(layout.types[layout.types[member("P", 2).element].element].size, 6U);
  EXPECT_EQ(layout.types[member("P", 3).key].code, type_code::string);
  EXPECT_EQ(layout.types[member("P", 3).element].code, type_code::int32);
  const std::array codes{type_code::map, type_code::wide_string, type_code::wide_character, type_code::float128,
                         type_code::none};
  for (size_t i = 0; i < codes.size(); ++i) {
    EXPECT_EQ(member("P", 3 + i).code, codes.at(i));
    EXPECT_EQ(member("P", 3 + i).kind, Kind::opaque);
  }
}

TEST_F(Idl, ATypeMayContainItself) {
  ASSERT_EQ(load_idl("struct T; typedef sequence<T> Ts; struct T { Ts children; @optional T next; @key long id; };"),
            "");
  EXPECT_EQ(member("T", 0).element, model("T").root);
  EXPECT_EQ(root("T").members[1].type, model("T").root);
  EXPECT_EQ(keys("T"), "id");
}

TEST_F(Idl, MacrosAndConditionsFollowTheRulesOfC) {
  ASSERT_EQ(load_idl("#define KEY(type, name) @key type name##_id;\n#define CALL KEY\n#define N 2\n#define x x\n"
                     "#define ALL(...) __VA_ARGS__\n"
                     "#if defined(NONE) || N > 2 || (NONE && 1 / NONE)\n#error it's not\n"
                     "#elif N >= 2 && defined __IDLC__\nstruct P { CALL(long, a) \\\n ALL(long x, y[N];) };\n"
                     "#else\nnonsense\n#endif\n#undef N\n#ifdef N\nnonsense\n#endif"),
            "");
  EXPECT_EQ(ids(root("P")), "a_id=0 x=1 y=2");
  EXPECT_EQ(keys("P"), "a_id");
}

TEST_F(Idl, AFaultIsNamedWithItsPlaceInTheIncludedFile) {
  const std::string included = folder.write("idl/bad.idl", "\n\nstruct A {\n  Missing member;\n};");
  EXPECT_EQ(load_idl("#include \"bad.idl\"\n"), included + ":4:3: unknown type 'Missing'\n");
  EXPECT_CONTAINS(load_idl("\n#include \"none.idl\"\n"), "main.idl:2:10: cannot find 'none.idl'");
  EXPECT_CONTAINS(load_idl("struct A { long a }"), "main.idl:1:19: expected '[', ',' or ';', not '}'");
  EXPECT_CONTAINS(load_idl("struct A { long a;"), "not the end of the file");
  EXPECT_CONTAINS(load_idl("#if 1\n"), "main.idl:1:2: this condition has no #endif");
}

TEST_F(Idl, AKeyThatCannotBeFoundIsAWarningAndLeavesTheModel) {
  EXPECT_EQ(load_idl("struct A { long a; };") + warnings, "");
  EXPECT_EQ(load_idl("struct A { @key string a[2]; }; struct B { wstring w; @key long id; };"), "");
  EXPECT_CONTAINS(warnings, "main.idl:1:1: warning: the router cannot use the type 'A': its key 'a' is no number");
  EXPECT_CONTAINS(warnings, "'B': its key lies behind 'w'");
  EXPECT_EQ(keys("B"), "");
  EXPECT_EQ(ids(root("B")), "w=0 id=1");
}

TEST_F(Idl, IncludesAreFoundInTypePathsInPrefixesAndAboveTheFile) {
  folder.write("paths/a.idl", "struct A { long a; };");
  folder.write("prefix/share/pkg/msg/B.idl", "struct B { long b; };");
  folder.write("tree/Site/C.idl", "struct C { long c; };");
  folder.write("tree/Site/x/y/P.idl",
               "#include <a.idl>\n#include \"pkg/msg/B.idl\"\n#include \"Site/C.idl\"\n#include <tao/OctetSeq.pidl>\n"
               "struct P { @key A a; @key B b; @key C c; @key CORBA::OctetSeq d; };");
  search.type_paths = {folder.path("paths")};
  search.ament_prefixes = {folder.path("prefix")};
  load_entries({"tree/Site/x/y/P.idl"});
  EXPECT_EQ(keys("P"), "a.a b.b c.c d");
}

TEST_F(Idl, AnEntryIsAFileAFolderOrAPattern) {
  const std::filesystem::path idl = folder.write("t/b.idl", "");
  const std::filesystem::path msg = folder.write("t/a/M.msg", "");
  folder.write("t/notes.txt", "");
  folder.write("t/.old/c.idl", "");
  EXPECT_EQ(type_files_in(folder.path("t")), (std::vector{msg, idl}));
  EXPECT_EQ(type_files_in(folder.path("t/*")), (std::vector{msg, idl}));
  EXPECT_EQ(type_files_in(folder.path("t/*.idl")), std::vector{idl});
  EXPECT_EQ(type_files_in(idl), std::vector{idl});
  EXPECT_THROW(type_files_in(folder.path("t/*.srv")), BadValue);
  EXPECT_THROW(type_files_in(folder.path("none.idl")), BadValue);
}

TEST_F(Idl, OnlyARedeclarationThatDiffersIsAnError) {
  folder.write("t/a.idl", "typedef double D[9]; typedef double D[9]; struct A { @key long id; D d; };");
  folder.write("t/b.idl", "struct A { @key long id; double d[9]; };");
  load_entries({"t"});
  EXPECT_EQ(errors, "");
  folder.write("t/b.idl", "struct A { long id; double d[9]; };");
  load_entries({"t"});
  EXPECT_CONTAINS(errors, "b.idl:1:1: 'A' has been declared differently before");
  EXPECT_CONTAINS(load_idl("typedef long L; typedef short L;"), "'L' has been declared differently before");
}

TEST_F(Idl, ListedFilesDoNotSeeEachOthersMacrosAndConstants) {
  folder.write("size.idl", "#ifndef SIZE\n#define SIZE 1\n#endif\ntypedef octet Bytes[SIZE];");
  const auto write = [&](const char* name, const char* first, int length) {
    folder.write(fmt::format("t/{}.idl", name),
                 fmt::format("#ifndef GUARD\n#define GUARD\n{}\n#include \"size.idl\"\n"
                             "const long N = {}; struct {} {{ Bytes b; long n[N]; }};\n#endif",
                             first, length, name));
  };
  write("A", "", 1);
  write("B", "#define SIZE 2", 2);
  write("C", "#define SIZE 3", 3);
  write("D", "", 1);
  load_entries({"t"});
  ASSERT_EQ(errors, "");
  for (const auto& [name, size] : std::map<std::string, uint64_t>{{"A", 1}, {"B", 2}, {"C", 3}, {"D", 1}}) {
    EXPECT_EQ(member(name, 0).size, size) << name;
    EXPECT_EQ(member(name, 1).size, size) << name;
  }
}

TEST_F(Idl, AnIncludedFileMayUseAConstantOfEachIncluder) {
  folder.write("bytes.idl", "typedef octet Bytes[N];");
  folder.write("t/a.idl", "const long N = 2;\n#include \"bytes.idl\"\nstruct A { Bytes b; };");
  folder.write("t/b.idl", "const long N = 3;\n#include \"bytes.idl\"\nstruct B { Bytes b; };");
  load_entries({"t"});
  EXPECT_EQ(member("A", 0).size, 2U);
  EXPECT_EQ(member("B", 0).size, 3U);
}

TEST_F(Idl, AFileThatIsIncludedWithinAModuleDeclaresItsTypesThere) {
  folder.write("t/a.idl", "struct I { long a; };");
  folder.write("t/b.idl", "module m {\n#include \"a.idl\"\n};");
  load_entries({"t"});
  EXPECT_EQ(library->names(), (Names{"I", "m::I"}));
}

TEST_F(Idl, AFileThatManyIncludeIsReadOnce) {
  // Read again for each listed file, these would pass the limit on readings.
  for (int i = 0; i < 600; ++i) {
    const std::string include = i == 0 ? "" : fmt::format("#include \"{:03}.idl\"\n", i - 1);
    folder.write(fmt::format("t/{:03}.idl", i),
                 fmt::format("#ifndef G{0}\n#define G{0}\n{1}{1}struct S{0} {{ @key long id; }};\n#endif", i, include));
  }
  load_entries({"t"});
  EXPECT_EQ(errors, "");
  EXPECT_EQ(library->names().size(), 600U);
  load_entries({"t/025.idl"});
  EXPECT_EQ(library->names().size(), 26U);
  load_entries({"t/599.idl"});
  EXPECT_CONTAINS(errors, "includes are nested more than 200 deep");
}

TEST_F(Idl, NestingAndExpansionAreBounded) {
  EXPECT_CONTAINS(load_idl(repeated("module m {", 5000)), "nested more than 64 deep");
  EXPECT_CONTAINS(load_idl("typedef " + repeated("sequence<", 5000)), "nested more than 64 deep");
  EXPECT_CONTAINS(load_idl("#if " + repeated("(", 5000)), "nested more than 64 deep");
  std::string doubling;
  for (int i = 0; i < 40; ++i) doubling += fmt::format("#define M{} M{} M{}\n", i, i + 1, i + 1);
  EXPECT_CONTAINS(load_idl(doubling + "M0"), "more than a million tokens");
}

TEST_F(Idl, TheDigestChangesWithAnIncludedFile) {
  const auto digest_with = [&](const char* included) {
    folder.write("idl/id.idl", included);
    load_idl("#include \"id.idl\"");
    return library->digest();
  };
  const size_t first = digest_with("struct A { long a; };");
  EXPECT_NE(digest_with("struct A { long b; };"), first);
  EXPECT_EQ(digest_with("struct A { long a; };"), first);
}

TEST_F(Idl, ThePayloadsHeaderTellsAnUnstatedExtensibility) {
  load_idl("struct I { short s; }; struct A { I i; @key short k; };");
  const KeyLayout& layout = model("A");
  EXPECT_EQ(hash(layout, "00070000 0100 0201"), "0102");
  EXPECT_EQ(hash(layout, "00090000 08000000 02000000 0100 0201"), "0102");
}

TEST_F(Idl, Xcdr1ParameterListsAndOptionalMembersAreRead) {
  load_idl(
      "@mutable struct M { long a; @key long long k; };"
      "@final struct F { @optional long a; M m; @key octet k; };");
  // Alignment starts anew in each parameter.
  EXPECT_EQ(hash(model("M"), "00020000 0000 0004 ffffffff 4001 0008 0000000100000002 3f02 0000"), "00000001:00000002");
  EXPECT_EQ(hash(model("M"), "00030000 013f 0800 01000040 08000000 0200000001000000"), "00000001:00000002");
  EXPECT_EQ(hash(model("M"), "00020000 0000 0004 ffffffff 3f02 0000"), "malformed");
  EXPECT_EQ(hash(model("F"), "00000000 0000 0000 0000 0004 ffffffff 3f02 0000 55"), "55");
}

TEST_F(Idl, APayloadThatEndsOrLiesIsMalformed) {
  load_idl("struct A { sequence<string> a; @key string<3> k; };");
  const KeyLayout& layout = model("A");
  const std::string sound = "00000000000000010000000100000000000000026100";
  EXPECT_EQ(hash(layout, sound), "00000002:61");
  for (size_t size = 0; size < sound.size(); size += 2) EXPECT_EQ(hash(layout, sound.substr(0, size)), "malformed");
  EXPECT_EQ(hash(layout, "00000000 ffffffff 00000000 00000000"), "malformed");
  EXPECT_EQ(hash(layout, "00000000 00000000 00000010 61616161 61616161 61616161 61616100"), "malformed");
  EXPECT_EQ(hash(layout, "00040000" + sound.substr(8)), "malformed");
}

}  // namespace
}  // namespace qosbridge::test
