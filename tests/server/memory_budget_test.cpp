#include "server/services/meshing/memory_budget.h"

#include <gtest/gtest.h>

#include <future>

namespace segsurf::server {
namespace {

TEST(Memory, AJobWaitsUntilItsShareIsFree) {
  MemoryBudget budget(100);
  const std::stop_source stopped;
  stopped.request_stop();
  auto first = budget.reserve(60, {});
  EXPECT_TRUE(budget.reserve(40, stopped.get_token()));
  EXPECT_FALSE(budget.reserve(41, stopped.get_token()));
  auto oversized = std::async(std::launch::async, [&budget] { return budget.reserve(500, {}); });
  first.reset();
  const auto held = oversized.get();
  EXPECT_TRUE(held);
  EXPECT_FALSE(budget.reserve(1, stopped.get_token()));
}

}  // namespace
}  // namespace segsurf::server
