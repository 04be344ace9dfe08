#include <gtest/gtest.h>

#include "tests/system/support/network.h"

int main(int argc, char** argv) {
  qosbridge::test::isolate_network();
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
