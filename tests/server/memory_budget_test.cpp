#include "server/services/meshing/memory_budget.h"

#include <gmock/gmock.h>

namespace segsurf::server {
namespace {

class Memory : public ::testing::Test {
 protected:
  Memory() { stopped.request_stop(); }
  /// Whether the request would be granted without waiting.
  bool fits(const MemoryBudget::Request& request) {
    return budget.reserve(request, stopped.get_token()) != nullptr;
  }

  MemoryBudget budget{100};
  std::stop_source stopped;
};

TEST_F(Memory, AJobWaitsUntilItsShareIsFreeAndSaysSo) {
  auto first = budget.reserve({45}, {});
  EXPECT_TRUE(fits({30}));
  EXPECT_FALSE(fits({31}));
  std::vector<bool> waits;
  const auto on_wait = [&](bool is_waiting) {
    waits.push_back(is_waiting);
    first.reset();
  };
  EXPECT_TRUE(budget.reserve({.bytes = 500, .on_wait = on_wait}, {}));
  EXPECT_THAT(waits, ::testing::ElementsAre(true, false));
}

TEST_F(Memory, SmallWorkPassesLargeWithinAQuarterOfTheBudget) {
  const auto oversized = budget.reserve({500}, {});
  EXPECT_FALSE(fits({26}));
  const auto small = budget.reserve({20}, {});
  EXPECT_TRUE(fits({5}));
  EXPECT_FALSE(fits({6}));
}

TEST_F(Memory, NothingRunsBesideAJobThatHasRunOutOfMemory) {
  auto alone = budget.reserve({.bytes = 10, .is_alone = true}, {});
  EXPECT_FALSE(fits({1}));
  alone.reset();
  const auto other = budget.reserve({1}, {});
  EXPECT_FALSE(fits({.bytes = 10, .is_alone = true}));
}

}  // namespace
}  // namespace segsurf::server
