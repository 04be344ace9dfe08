#include <random>

#include "router/link/frames.h"
#include "tests/support/expectations.h"
#include "tests/support/frames.h"

namespace qosbridge::test {
namespace {

using namespace link;

struct Outcome {
  Names frames;
  std::optional<LinkRefusal> refusal;
};

Outcome read(std::string_view stream, size_t piece, bool takes_packed = true) {
  Outcome outcome;
  FrameReader reader;
  Packer packer;
  for (; !stream.empty() && !outcome.refusal; stream.remove_prefix(std::min(piece, stream.size()))) {
    outcome.refusal = reader.feed(stream.substr(0, piece), takes_packed ? &packer : nullptr, [&](std::string_view one) {
      outcome.frames.emplace_back(one);
      return true;
    });
  }
  return outcome;
}

std::string packed(std::string frames) {
  Packer().pack(frames);
  return frames;
}

TEST(Frames, ComeOutTheSameHoweverTheStreamIsCut) {
  const Names frames{greeting({true}), frame(1, 32),  frame(2, largest_frame),
                     frame(3, 500),    frame(4, 600), frame(5, 40)};
  const std::string stream = frames[0] + frames[1] + frames[2] + packed(frames[3] + frames[4]) + frames[5];
  for (const size_t piece : {1U, 3U, 7U, 27U, 28U, 29U, 1000U, 1000000U}) {
    const Outcome outcome = read(stream, piece);
    EXPECT_TRUE(outcome.frames == frames) << piece;
    EXPECT_FALSE(outcome.refusal);
  }
  EXPECT_TRUE(features_in(frames[0]).value().takes_zstd);
  EXPECT_FALSE(features_in(frames[1]));
}

TEST(Frames, WhatIsNoFrameIsRefusedAsSoonAsThatShows) {
  EXPECT_EQ(read("G", 1).refusal, LinkRefusal::framing);
  EXPECT_EQ(read(frame(1, 32, largest_frame + 1).substr(0, 28), 1).refusal, LinkRefusal::too_large);
  EXPECT_EQ(read(frame(1, 32, 27), 1).refusal, LinkRefusal::framing);
  EXPECT_EQ(read(packed(frame(1, 500)), 1, false).refusal, LinkRefusal::framing);
  EXPECT_EQ(read(packed(frame(1, 500).substr(0, 499)), 1).refusal, LinkRefusal::framing);
}

TEST(Frames, APackedFrameCannotGrowMoreThanSixtyFourFold) {
  std::string bomb = packed(frame(1, largest_frame));
  ASSERT_EQ(read(bomb, 100).frames.size(), 1U);
  // Without its padding.
  bomb.resize(200);
  bomb.replace(4, 2, {static_cast<char>(200), 0});
  EXPECT_EQ(read(bomb, 100).refusal, LinkRefusal::too_large);
}

TEST(Frames, ArePackedOnlyIfThatIsSmaller) {
  std::string noise(5000, 0);
  std::ranges::generate(noise, [random = std::mt19937()]() mutable { return static_cast<char>(random()); });
  EXPECT_EQ(packed(noise), noise);
  EXPECT_LT(packed(frame(1, 5000)).size(), 100U);
}

}  // namespace

}  // namespace qosbridge::test
