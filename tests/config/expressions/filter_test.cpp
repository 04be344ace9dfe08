// Filters as people write them: what they mean, and what `check` says of them.
#include <fmt/format.h>

#include "tests/support/payloads.h"

namespace qosbridge::test {
namespace {

const std::string filtered_idl = R"(
  enum Mode { IDLE, DRIVING };
  @final struct Wheel { short speed; };
  @final union Load switch (octet) { case 1: octet boxes; case 2: string kind; };
  @final struct T {
    unsigned long long big; long long low; float speed; Mode mode; string name; boolean on; char letter;
    sequence<Wheel> wheels; octet grid[2][2]; Load load; @optional long driver; @optional long note;
  };)";

class Filter : public testing::Test {
 protected:
  void expect_all(Truth expected, const Names& filters) const {
    for (const auto& filter : filters) EXPECT_EQ(truth(filter, *model, sample), expected) << filter;
  }
  [[nodiscard]] std::string fault_of(const std::string& filter) const {
    try {
      truth(filter, *model, sample);
    } catch (const BadValue& error) {
      return error.what();
    }
    return "";
  }

  const Model model = model_of_idl(filtered_idl);
  /// 2^64 - 1, -2^63, 0.1, DRIVING, "AGV'é", true, 'x', [3, -7], [[1, 2], [3, 4]], 5 boxes, no driver, note 9.
  const SampleRef sample = payload(
      "00070000 ffffffffffffffff 0000000000000080 cdcccc3d 01000000 07000000 41475627c3a900 01 78 000000 "
      "08000000 02000000 0300 f9ff 01020304 0105 00 01 09000000");
};

TEST_F(Filter, NumbersCompareExactly) {
  expect_all(Truth::yes, {"big = 18446744073709551615", "big > 18446744073709551614", "big = 0xFFFFFFFFFFFFFFFF",
                          "big > -1", "big < 18446744073709551616.0", "low = -9223372036854775808",
                          "low < -9223372036854775807", "low = -9223372036854775808.0", "low < big", "speed = 0.1",
                          "speed<1e0", "3 > speed", "note BETWEEN 9 AND 9", "note > 8.5", "note <> 9.5", "note != 8",
                          "note IN (1, +9)", "note NOT BETWEEN -.5 AND 8.99"});
  expect_all(Truth::no, {"big = 18446744073709551614", "note NOT IN (9)", "note <= 8.999", "10 <= note"});
}

TEST_F(Filter, TextBooleansAndEnumeratorsCompare) {
  expect_all(Truth::yes,
             {"name = 'AGV''é'", "name > `AGV'", "name LIKE 'AGV%'", "name like '_GV''_'", "name LIKE '%%V%é'",
              "name NOT LIKE '%V''__'", "letter = 'x'", "letter < 'y'", "on = TRUE", "on <> false", "on = 1",
              "mode = DRIVING", "'DRIVING' = mode", "IDLE < mode", "mode IN (IDLE, DRIVING)", "mode = 1"});
  expect_all(Truth::no, {"name LIKE 'agv%'", "name LIKE ''", "name LIKE 'A.V%'", "name = ''"});
}

TEST_F(Filter, ElementsAreChosenOrSearched) {
  expect_all(Truth::yes,
             {"wheels[1].speed = -7", "wheels[*].speed < 0", "wheels[*].speed > 0", "note > wheels[*].speed",
              "wheels[*].speed NOT IN (3)", "grid[1][0] = 3", "grid[*][1] = 4", "load.boxes = 5"});
  expect_all(Truth::no,
             {"wheels[*].speed BETWEEN 0 AND 2", "NOT wheels[*].speed IN (3)", "grid[*][0] = 4", "grid[0][*] = 3"});
}

TEST_F(Filter, WhatIsAbsentIsNullWithTheLogicAndThePrecedenceOfSql) {
  expect_all(Truth::unknown,
             {"driver = 1", "NOT driver = 1", "driver NOT IN (1)", "note = driver", "load.kind LIKE '%'",
              "wheels[2].speed = 0", "driver = 1 AND on = TRUE", "driver = 1 OR on = FALSE"});
  expect_all(Truth::yes, {"driver IS NULL", "note is not null", "load.kind IS NULL", "wheels[2] IS NULL",
                          "wheels IS NOT NULL", "driver = 1 OR on = TRUE", "NOT (driver = 1 AND on = FALSE)",
                          "note = 9 OR note = 1 AND note = 2", "NOT note = 9 OR on = TRUE", "NOT NOT note = 9"});
  expect_all(Truth::no, {"driver = 1 AND on = FALSE", "(note = 9 OR note = 1) AND note = 2"});
}

TEST_F(Filter, APayloadIsReadOnlyAsFarAsNeededAndOneThatEndsBeforeIsMalformed) {
  for (size_t size = 0; size < sample->size(); ++size) {
    const SampleRef cut = SampleRef::with_payload(sample->text().substr(0, size));
    EXPECT_EQ(truth("NOT note = 1", *model, cut), Truth::malformed) << size;
    EXPECT_EQ(truth("big > 0", *model, cut), size < 12 ? Truth::malformed : Truth::yes);
  }
}

TEST_F(Filter, AFaultSaysWhereAndWhy) {
  for (const auto& [filter, fault] : std::map<std::string, std::string>{
           {"sped > 1", "the type has no member 'sped'; did you mean 'speed'?"},
           {"wheels[0].x = 1", "'wheels' has no member 'x'; it has speed"},
           {"wheels.speed = 1", "'wheels' is a sequence, so write [0] or [*] before .speed"},
           {"wheels = 1", "name an element with [0], or any with [*]"},
           {"grid[1] = 1", "'grid' needs 2 indexes"},
           {"grid[2][0] = 1", "'grid' has no element 2"},
           {"speed[0] = 1", "'speed' has too many indexes"},
           {"speed = 'fast'", "'speed' is a float, and cannot be compared with 'fast'"},
           {"name = north", "write text in single quotes"},
           {"name = speed", "cannot be compared with 'speed', which is a float"},
           {"on = 2", "'on' is a boolean"},
           {"speed LIKE '1%'", "LIKE cannot match"},
           {"mode = DRIVNG", "did you mean 'DRIVING'?"},
           {"note IN (driver)", "take values, not members"},
           {"grid[*][0] = wheels[*].speed", "only one side"},
           {"1 = 1", "is no member"},
           {"", "at character 1: expected a member or a value, but it ends"},
           {"note == 1", "not =="},
           {"note = %0", "at character 8: a filter takes no parameters"},
           {"name = \"x\"", "single quotes"},
           {"name = 'x", "no closing quote"},
           {"note = NULL", "write IS NULL"},
           {"note = 18446744073709551616", "does not fit in 64 bits"},
           {"(note = 1", "expected AND, OR or ')'"},
           {"note = 1 && on = 1", "at character 10: expected AND, OR or the end"},
           {std::string(33, '(') + "note = 1" + std::string(33, ')'), "deeper than the limit of 32"},
           {"name = '" + std::string(20'000, 'x') + "'", "longer than the limit"},
           {"name LIKE '" + std::string(256, '_') + "'", "longer than the limit of 255"}})
    EXPECT_CONTAINS(fault_of(filter), fault);
  EXPECT_CONTAINS(rules_of("filter: n = 1", model_of_idl("struct T { wstring label; long n; };")).fault(),
                  "'n' lies behind or in 'label', which vendors encode differently");
}

TEST(LikePattern, OneThatWouldMakeBacktrackingExplodeEnds) {
  std::string pattern;
  for (int i = 0; i < 120; ++i) pattern += "%a";
  const std::string text(100'000, 'a');
  EXPECT_FALSE(LikePattern(pattern + "b").matches(text));
  EXPECT_TRUE(LikePattern(pattern + "b").matches(text + "b"));
  EXPECT_TRUE(LikePattern(std::string(255, '_')).matches(text.substr(0, 255)));
}

TEST(PayloadReview, CheckFindsFaultsWhereverItKnowsTheType) {
  const Folder folder;
  const auto said =
      [&, types = folder.write("t.idl", filtered_idl + " module m { struct Track { @key long id; double speed; }; };")](
          const std::string& route) {
        const Loaded loaded = load(fmt::format("types: {}\nroutes:\n- {{name: r, {}}}", types, route));
        if (loaded.config) {
          EXPECT_EQ(config_of(format_config(*loaded.config)), *loaded.config);
        }
        return lines(loaded.errors) + lines(loaded.warnings);
      };
  const std::string track = "topics: x, type: 'm::Track', from: 0, to: {domain: 1, ";
  EXPECT_EQ(said(track + "filter: speed > 1, set: {speed: 0}, encoding: xcdr2}"), "");
  EXPECT_EQ(said("topics: x, from: {domain: 0, filter: any > 1}, to: {domain: 0, set: {a.b: '', c: [], 'd[*]': '[]'}}")
                .find("error"),
            std::string::npos);
  EXPECT_CONTAINS(said(track + "filter: sped > 1}"),
                  ":3:75: filter: for the type 'm::Track': the type has no member 'sped'");
  EXPECT_CONTAINS(said("topics: x, type: 'm::*', from: {domain: 0, filter: sped > 1}, to: 1"), "did you mean 'speed'?");
  EXPECT_CONTAINS(said("topics: Track, from: {domain: 0, filter: sped > 1}, to: 1"), "warning: filter: for the type");
  EXPECT_CONTAINS(said("ros_topics: /tf, from: {domain: 0, filter: 'transforms[*].child_frame > 1'}, to: 1"),
                  "did you mean 'child_frame_id'?");
  EXPECT_CONTAINS(said(track + "filter: id = 1 OR id = 2 AND speed > 1}"), "warning: filter: AND stands beside OR");
  EXPECT_EQ(said(track + "filter: id = 1 OR (id = 2 AND speed BETWEEN 1 AND 2) OR id BETWEEN 5 AND 6}"), "");
  EXPECT_CONTAINS(said(track + "filter: speed >}"), "filter: at character 8");
  EXPECT_CONTAINS(said(track + "set: {id: 1}}"), "'id' is part of the key, which cannot be set");
  EXPECT_CONTAINS(said(track + "set: {speed: fast}}"), "'speed' is a double, which cannot hold 'fast'");
  EXPECT_CONTAINS(said(track + "set: {driver: {name: x}}}"), "as in driver.name");
  EXPECT_CONTAINS(said(track + "shared_frames: map}"), "'shared_frames' needs 'frame_prefix'");
  EXPECT_CONTAINS(said("ros_services: /x, from: 0, to: {domain: 1, set: {a: 1}}"), "'set' does not act on ROS 2 calls");
}

}  // namespace
}  // namespace qosbridge::test
