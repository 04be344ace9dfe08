#include "router/cyclone/interfaces.h"
#include "tests/support/expectations.h"

namespace qosbridge::test {
namespace {

using cyclone::Interface;
using Remedy = InterfaceCheck::Remedy;

const Interface lo{"lo", "127.0.0.1", 1, true};
const Interface eth{"eth0", "10.0.0.1", 2};
const Interface wifi{"wlan0", "10.1.0.1", 3};

std::optional<Remedy> remedy(const Interface& used, bool is_automatic, const std::vector<Interface>& now) {
  const InterfaceCheck check = cyclone::check_interfaces({Transport::udp, is_automatic, {used}, {lo, used}}, now);
  return check.fault.empty() ? std::nullopt : std::optional(check.remedy);
}

TEST(Interfaces, ANamedOneIsWaitedForAndFollowed) {
  EXPECT_EQ(remedy(eth, false, {lo, eth, wifi}), std::nullopt);
  EXPECT_EQ(remedy(eth, false, {lo, wifi}), Remedy::wait);
  EXPECT_EQ(remedy(eth, false, {lo, {"eth0", "10.0.0.2", 2}}), Remedy::join_anew);
  EXPECT_EQ(remedy(eth, false, {lo, {"eth0", "10.0.0.1", 9}}), Remedy::join_anew);
  EXPECT_EQ(remedy(lo, false, {lo, eth}), std::nullopt);
}

TEST(Interfaces, AnAutomaticOneMovesOnlyFromLoopbackOrFromOneThatHasGone) {
  EXPECT_EQ(remedy(eth, true, {lo, eth, wifi}), std::nullopt);
  EXPECT_EQ(remedy(eth, true, {lo, wifi}), Remedy::join_anew);
  EXPECT_EQ(remedy(eth, true, {lo}), Remedy::fall_back);
  EXPECT_EQ(remedy(lo, true, {lo, eth}), Remedy::join_anew);
}

}  // namespace

}  // namespace qosbridge::test
