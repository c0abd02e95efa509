// The search for crossings takes short cuts. Here it is compared with trying every pair.

#include "pipeline/certify/crossings.h"

#include <gmock/gmock.h>

#include <random>
#include <set>

#include "pipeline/certify/predicates.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

using PairSet = std::set<TrianglePair>;

PairSet as_set(std::span<const TrianglePair> pairs) {
  PairSet result;
  for (const auto& [a, b] : pairs) result.emplace(std::min(a, b), std::max(a, b));
  return result;
}

PairSet by_trying_all(const Complex& complex) {
  PairSet result;
  for (std::uint32_t b = 0; b < complex.triangles.size(); ++b) {
    for (std::uint32_t a = 0; a < b; ++a) {
      if (triangles_cross(complex.points_lps.data(), complex.triangles[a], complex.triangles[b]))
        result.emplace(a, b);
    }
  }
  return result;
}

class Crossings : public ::testing::TestWithParam<std::uint32_t> {
 protected:
  /// A ball, of which one point in ten is moved far enough to fold it.
  Crossings() {
    const Grid grid = unit_grid(10);
    const auto meshed =
        mesh_with(segmentation_of(grid, {ball_mask(grid, {4.3, 4.6, 5.1}, 3)}), {.base = "full"});
    complex_ = weld({&meshed.at(0).surfaces.at(0).mesh(), 1});
    std::mt19937 random(GetParam());
    for (Vec3f& point : complex_.points_lps) {
      moved_.push_back(random() % 10 == 0);
      if (!moved_.back()) continue;
      for (float& value : point) value += static_cast<float>(random() % 3001) / 1000 - 1.5F;
    }
  }

  Complex complex_;
  std::vector<bool> moved_;
};

TEST_P(Crossings, AllAreFoundInAClosedSurface) {
  const PairSet expected = by_trying_all(complex_);
  ASSERT_THAT(expected, ::testing::Not(::testing::IsEmpty()));
  EXPECT_EQ(as_set(find_crossings(complex_, Fans::closed)), expected);
  EXPECT_EQ(as_set(find_new_crossings(complex_, moved_)), expected);
}

TEST_P(Crossings, AllAreFoundInASurfaceWithHoles) {
  std::erase_if(complex_.triangles,
                [](const Triangle& t) { return (t[0] + t[1] + t[2]) % 7 == 0; });
  complex_.surfaces.resize(complex_.triangles.size());
  const PairSet expected = by_trying_all(complex_);
  ASSERT_THAT(expected, ::testing::Not(::testing::IsEmpty()));
  EXPECT_EQ(as_set(find_crossings(complex_, Fans::any)), expected);
  EXPECT_EQ(as_set(find_new_crossings(complex_, moved_)), expected);
}

INSTANTIATE_TEST_SUITE_P(Seeds, Crossings, ::testing::Range(1U, 6U));

}  // namespace
}  // namespace segsurf::testing
