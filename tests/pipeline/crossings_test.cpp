// The search for crossings takes short cuts. Here it is compared with trying every pair.

#include "pipeline/certify/crossings.h"

#include <gmock/gmock.h>

#include <numbers>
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

/// Flat or bumpy fans about point 0, which go round once or twice, in one cycle or two, and may
/// have gaps and folds.
TEST_P(Crossings, AllAreFoundInOneFan) {
  std::mt19937 random(GetParam());
  std::uniform_real_distribution<float> any(0, 1);
  int with_crossings = 0;
  for (int trial = 0; trial < 400; ++trial) {
    Complex fan{{Vec3f::Zero()}};
    const float bumps = 0.3F * static_cast<float>(random() % 2);
    for (std::uint32_t cycles = 1 + random() % 4 / 3; cycles > 0; --cycles) {
      const auto size = static_cast<std::uint32_t>(5 + random() % 4);
      const auto first = static_cast<std::uint32_t>(fan.points_lps.size());
      const float step =
          static_cast<float>(2 + 2 * (random() % 2)) * std::numbers::pi_v<float> / size;
      const float start = 7 * any(random);
      const std::uint32_t gap = random() % (2 * size);
      for (std::uint32_t i = 0; i < size; ++i) {
        const float angle = start + step * (i + (random() % 30 == 0 ? 1.5F : 0.1F) * any(random));
        fan.points_lps.emplace_back(std::cos(angle), std::sin(angle), bumps * any(random));
        if (i < gap || i > gap + 1) fan.triangles.push_back({0, first + i, first + (i + 1) % size});
      }
    }
    std::ranges::shuffle(fan.triangles, random);
    fan.surfaces.resize(fan.triangles.size());
    const PairSet expected = by_trying_all(fan);
    with_crossings += expected.empty() ? 0 : 1;
    ASSERT_EQ(as_set(find_crossings(fan, Fans::any)), expected) << trial;
    std::vector<bool> centre_moved(fan.points_lps.size());
    centre_moved[0] = true;
    ASSERT_EQ(as_set(find_new_crossings(fan, centre_moved)), expected) << trial;
  }
  EXPECT_THAT(with_crossings, ::testing::AllOf(::testing::Gt(100), ::testing::Lt(350)));
}

/// The two copies of a wall's triangle count as one, so a triangle is named by its points here.
TEST_P(Crossings, AllAreFoundBetweenSurfacesThatShareWalls) {
  const Grid grid = unit_grid(8);
  const auto meshed = mesh_with(
      segmentation_of(grid, {box_mask({1, 1, 1}, {2, 4, 4}), box_mask({3, 1, 1}, {4, 4, 4})}),
      {.base = "full"});
  Complex complex =
      weld(std::array{meshed.at(0).surfaces.at(0).mesh(), meshed.at(1).surfaces.at(0).mesh()});
  ASSERT_THAT(find_crossings(complex, Fans::closed), ::testing::IsEmpty());
  std::mt19937 random(GetParam());
  const auto jitter = [&] {
    return Vec3f::NullaryExpr([&] { return random() % 2001 / 1000.0F - 1; }).eval();
  };
  const auto points = static_cast<std::uint32_t>(complex.points_lps.size());
  for (std::uint32_t point = 0; point < points; ++point) {
    if (random() % 8 == 0) complex.points_lps[point] += 1.5F * jitter();
    if (random() % 4 != 0) continue;
    // One more surface, which is a tetrahedron with a corner here.
    const auto a = static_cast<std::uint32_t>(complex.points_lps.size());
    for (int i = 0; i < 3; ++i)
      complex.points_lps.emplace_back(complex.points_lps[point] + 0.3F * jitter());
    complex.triangles.insert(
        complex.triangles.end(),
        {{point, a, a + 1}, {point, a + 1, a + 2}, {point, a + 2, a}, {a, a + 2, a + 1}});
    complex.surfaces.resize(complex.triangles.size(), complex.surfaces.back() + 1);
  }
  const auto by_points = [&](const PairSet& pairs) {
    std::set<std::set<std::set<std::uint32_t>>> named;
    for (const auto& [a, b] : pairs) {
      const auto& [first, second] = std::tie(complex.triangles[a], complex.triangles[b]);
      std::set<std::uint32_t> all(first.begin(), first.end());
      all.insert(second.begin(), second.end());
      // Pairs on one edge may also be named for their wedges.
      if (all.size() > 4)
        named.insert(
            {std::set(first.begin(), first.end()), std::set(second.begin(), second.end())});
    }
    return named;
  };
  const auto expected = by_points(by_trying_all(complex));
  ASSERT_GT(expected.size(), 50U);
  EXPECT_EQ(by_points(as_set(find_crossings(complex, Fans::closed))), expected);
}

TEST(CrossingsAtEdges, SurfacesMayShareAnEdgeOnlyIfTheirWedgesAreApart) {
  // Tetrahedra on the edge from (0, 0, 0) to (0, 0, 4), between two directions.
  const auto wedge = [](float from_degrees, float to_degrees, float radius) {
    const auto at = [radius](float degrees) {
      const float angle = degrees * std::numbers::pi_v<float> / 180;
      return Vec3f(radius * std::cos(angle), radius * std::sin(angle), 2);
    };
    return Mesh{{{0, 0, 0}, {0, 0, 4}, at(from_degrees), at(to_degrees)},
                {},
                {{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {1, 2, 3}}};
  };
  const auto cross = [](const Mesh& a, const Mesh& b) {
    return !find_crossings(weld(std::array{a, b}), Fans::closed).empty();
  };
  const Mesh wide = wedge(0, 90, 8);
  EXPECT_FALSE(cross(wide, wedge(120, 150, 1)));
  EXPECT_FALSE(cross(wide, wedge(90, 150, 8)));
  EXPECT_TRUE(cross(wide, wedge(30, 60, 1)));
  EXPECT_TRUE(cross(wedge(30, 60, 1), wide));
  // In an excerpt a wedge may lack a side, and then proves nothing.
  Mesh open = wedge(30, 60, 1);
  open.triangles.erase(open.triangles.begin());
  EXPECT_THAT(find_crossings(weld(std::array{wide, open}), Fans::any), ::testing::IsEmpty());
  EXPECT_THAT(find_crossings(weld(std::array{open, wide}), Fans::any), ::testing::IsEmpty());
}

TEST(CrossingsAtEdges, ATriangleWithoutAreaIsPairedWithItselfAlone) {
  Mesh box = box_mesh({0, 0, 0}, {2, 2, 2});
  // The last triangle is split at the middle of an edge, and a flat one fills the slit.
  const auto [a, b, c] = box.triangles.back();
  box.points_lps.emplace_back((box.points_lps[a] + box.points_lps[b]) / 2);
  box.triangles.back() = {a, b, 8};
  box.triangles.insert(box.triangles.end(), {{a, 8, c}, {8, b, c}});
  const PairSet found = as_set(find_crossings(weld({&box, 1}), Fans::closed));
  for (const auto& [first, second] : found) EXPECT_EQ(first == 11, second == 11);
  EXPECT_TRUE(found.contains({11, 11}));
}

INSTANTIATE_TEST_SUITE_P(Seeds, Crossings, ::testing::Range(1U, 6U));

}  // namespace
}  // namespace segsurf::testing
