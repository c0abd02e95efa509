// The quick tests in doubles against CGAL's exact ones. Points on a small lattice are often
// collinear or coplanar, which is where a quick test can go wrong.

#include "pipeline/certify/predicates.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "pipeline/certify/exact.h"

namespace segsurf::testing {
namespace {

/// The first `shared` corners of the two triangles are the same points.
bool cross_exactly(const exact::Corners& a, const exact::Corners& b, std::uint32_t shared) {
  if (shared == 0) return exact::triangles_meet(a, b);
  if (shared == 1)
    return exact::segment_meets(a[1], a[2], b) || exact::segment_meets(b[1], b[2], a);
  return shared == 3 || (exact::orientation(a[0], a[1], a[2], b[2]) == 0 &&
                         exact::same_side_in_plane(a[0], a[1], a[2], b[2]));
}

TEST(Predicates, AgreeWithExactArithmeticWhateverTheTrianglesShare) {
  std::mt19937 random(1);
  std::array<std::array<int, 2>, 4> outcomes{};
  for (int trial = 0; trial < 20000; ++trial) {
    std::array<Vec3f, 6> points;
    for (Vec3f& point : points) {
      for (float& value : point) value = static_cast<float>(random() % 4);
    }
    const auto shared = static_cast<std::uint32_t>(trial % 4);
    std::array<std::uint32_t, 3> first{0, 1, 2};
    std::array<std::uint32_t, 3> second{3, 4, 5};
    std::copy_n(first.begin(), shared, second.begin());
    exact::Corners a;
    exact::Corners b;
    for (std::size_t i = 0; i < 3; ++i) {
      std::copy_n(points[first[i]].data(), 3, a[i].begin());
      std::copy_n(points[second[i]].data(), 3, b[i].begin());
    }
    const bool is_collinear = exact::collinear(a[0], a[1], a[2]);
    ASSERT_EQ(collinear(points[0], points[1], points[2]), is_collinear) << trial;
    if (is_collinear || exact::collinear(b[0], b[1], b[2])) continue;
    std::ranges::shuffle(first, random);
    std::ranges::shuffle(second, random);
    const bool cross = cross_exactly(a, b, shared);
    ASSERT_EQ(triangles_cross(points.data(), first, second), cross) << trial;
    ++outcomes[shared][cross ? 1 : 0];
  }
  for (std::size_t shared = 0; shared < 3; ++shared)
    EXPECT_GT(std::ranges::min(outcomes[shared]), 100);
}

}  // namespace
}  // namespace segsurf::testing
