// Files as people save them.
#include <fmt/format.h>

#include "config/model/encoding.h"
#include "tests/support/expectations.h"

namespace qosbridge::test {
namespace {

const std::string clean = R"(routes:
  - name: größe
    topics: [Pose]
    from: 0
    to:
      domain: 1
      qos: {reliability: best_effort, depth: 5, lifespan: 1500ms}
)";

std::string replaced(std::string text, const std::string& part, const std::string& with) {
  for (size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + with.size()))
    text.replace(at, part.size(), with);
  return text;
}

std::string as_utf16(bool big_endian, bool with_mark) {
  std::u16string units = with_mark ? u"\uFEFF" : u"";
  for (const char c : replaced(replaced(clean, "ö", "\xF6"), "ß", "\xDF")) units += static_cast<unsigned char>(c);
  std::string bytes;
  for (const char16_t unit : units) {
    const std::string little{static_cast<char>(unit & 0xFFU), static_cast<char>(unit >> 8U)};
    bytes += big_endian ? std::string(little.rbegin(), little.rend()) : little;
  }
  return bytes;
}

TEST(Spelling, AllOrdinaryOnesPrintAsTheCleanFile) {
  const Names spellings{
      "\xEF\xBB\xBF" + clean,
      as_utf16(false, true),
      as_utf16(true, true),
      as_utf16(false, false),
      replaced(clean, "\n", "\r\n"),
      replaced(clean, "\n", "\r"),
      replaced(clean, "\n", "  \n\t\n"),
      "---\n" + clean + "...\n",
      "%YAML 1.2\n---\n" + clean + "---\n",
      replaced(replaced(clean, "depth: 5", "depth: '5'"), "from: 0", "from: \"0\""),
      replaced(clean, "[Pose]", "Pose"),
      replaced(clean, "1500ms", "1.5 s"),
      replaced(clean, "best_effort", "Best-Effort"),
      replaced(clean, "best_effort", "BEST_EFFORT_RELIABILITY_QOS"),
      replaced(replaced(clean, "domain: 1", "domain: ${FAR}"), "depth: 5", "depth: '${UNSET:-5}'"),
      "profiles: {a: &a {depth: 5, lifespan: 1h}, b: &b {reliability: best_effort, depth: 9}}\n" +
          replaced(clean, "reliability: best_effort, depth: 5", "<<: [*a, *b]"),
  };
  for (const auto& spelling : spellings) {
    const Loaded loaded = load(spelling, {{"FAR", "1"}});
    ASSERT_TRUE(loaded.config) << lines(loaded.errors) << spelling;
    EXPECT_EQ(format_config(*loaded.config), format_config(config_of(clean))) << spelling;
  }
}

TEST(Spelling, FaultyOnesNameTheCause) {
  EXPECT_CONTAINS(errors(replaced(clean, "    from", "\tfrom")), "test.yaml:4:1: this line is indented with a tab");
  EXPECT_CONTAINS(errors(clean + "    from: 2\n"),
                  "test.yaml:8:5: the key 'from' is repeated; it first stands on line 4");
  EXPECT_CONTAINS(errors(clean + "---\n" + clean), "test.yaml:8:1: a second YAML document");
  EXPECT_CONTAINS(errors(replaced(clean, "ö", "\xF6")), "test.yaml:2:13: the byte 0xF6 is not UTF-8");
  EXPECT_CONTAINS(errors(as_utf16(false, true) + "x"), "UTF-16 is broken");
  EXPECT_CONTAINS(errors("```yaml\n" + clean + "```\n"), "Markdown fence");
  EXPECT_CONTAINS(errors(replaced(clean, "[Pose]", "[*Pose]")), "a pattern that starts with '*' needs quotes");
  EXPECT_CONTAINS(errors(replaced(clean, "depth: 5", "depth: ${DEPTH}")), "needs quotes here");
  EXPECT_EQ(errors(replaced(clean, "from: 0", "from: ${NEAR}")),
            "test.yaml:4:11: the environment variable NEAR is not set; set it, or write ${NEAR:-default}\n");
}

TEST(Spelling, ANoBreakSpaceHasAMessageOfItsOwn) {
  const std::string cause = "this is a no-break space (U+00A0), which YAML takes as text; type a plain space";
  EXPECT_EQ(errors(replaced(clean, "from: ", "from:\u00A0")), "test.yaml:4:10: " + cause + "\n");
  EXPECT_EQ(errors(replaced(clean, "    from", "  \u00A0 from")), "test.yaml:4:3: " + cause + "\n");
  EXPECT_EQ(errors("routes:\n  -\u00A0{name: r}"), "test.yaml:2:4: " + cause + "\n");
  EXPECT_CONTAINS(lines(load("routes: {name:\u202Fr}").warnings), "1:15: warning: this is a narrow no-break space");
  EXPECT_EQ(config_of(replaced(clean, "größe", "a:\u00A0b")).routes.at(0).name, "a:\u00A0b");
  EXPECT_CONTAINS(lines(load(replaced(clean, "[Pose]", "[Pose,\u00A0Map]")).warnings), cause);
  EXPECT_EQ(lines(load("# it's\u00A0fine\n" + replaced(clean, "[Pose]", "['a''\u00A0', \"\\\"\u00A0\"]")).warnings),
            "");
}

TEST(Spelling, AVariableIsTextAndNeverYaml) {
  const Loaded loaded = load(replaced(clean, "größe", "$$${NAME}"), {{"NAME", "a, b: [${c}]"}});
  ASSERT_TRUE(loaded.config);
  EXPECT_EQ(loaded.config->routes.at(0).name, "$a, b: [${c}]");
}

TEST(Spelling, EveryValueIsUtf8) {
  EXPECT_EQ(config_of(replaced(clean, "größe", R"("\_\N")")).routes.at(0).name, "\u00A0\xC2\x85");
  EXPECT_CONTAINS(errors(replaced(clean, "größe", R"("\uFFFF")")), "U+FFFF is not a character");
  EXPECT_CONTAINS(lines(load(replaced(clean, "größe", "${A}"), {{"A", "\xF6"}}).errors), "is not UTF-8");
}

TEST(Limits, RefuseWhatWouldTakeUnboundedMemoryOrTime) {
  std::string laughs = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n";
  for (int i = 1; i < 12; ++i)
    laughs += fmt::format("a{0}: &a{0} [*a{1}, *a{1}, *a{1}, *a{1}, *a{1}, *a{1}, *a{1}, *a{1}]\n", i, i - 1);
  EXPECT_CONTAINS(errors(laughs), "past the limit of 1000000 values");
  EXPECT_CONTAINS(errors("routes: " + std::string(100'000, '[')), "nested deeper than the limit of 64");
  EXPECT_CONTAINS(errors("routes: &a [*a]"), "inside the value that it names");
  EXPECT_CONTAINS(errors(","), "stray character");
  std::string chain = "routes: []\nprofiles:\n";
  for (int i = 0; i < 100; ++i) chain += fmt::format("  p{}: {{profile: p{}}}\n", i, i + 1);
  EXPECT_CONTAINS(errors(chain + "  p100: {}"), "inherit deeper than the limit of 64");
  EXPECT_CONTAINS(lines(load_file("/dev/zero").errors), "larger than the limit of 16MiB");
}

TEST(Text, NamesFromTheNetworkBecomeOnePrintableLine) {
  EXPECT_EQ(printable("größe\n\x1b[0m\xFF\\\xC2\x9B"), R"(größe\x0a\x1b[0m\xff\\\xc2\x9b)");
  EXPECT_EQ(printable("\xED\xA0\x80"), R"(\xed\xa0\x80)");
}

}  // namespace
}  // namespace qosbridge::test
