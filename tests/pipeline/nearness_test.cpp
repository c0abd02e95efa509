// The proven bounds against a search through all triangles and all voxel faces.

#include "pipeline/certify/nearness.h"

#include <gmock/gmock.h>

#include <random>

#include "pipeline/base/parallel.h"
#include "pipeline/certify/inspect.h"
#include "pipeline/methods/promise.h"
#include "pipeline/volume/boundary_distance.h"
#include "tests/support/oracle.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

/// The faces of a mask's voxels. A wall follows the stack, so it is two rectangles.
Mesh voxel_faces(const Mask& mask, const Grid& grid) {
  Mesh faces;
  const auto add = [&](const Voxel& voxel, const Vec3& corner, const Vec3& u, const Vec3& v) {
    const auto first = static_cast<std::uint32_t>(faces.points_lps.size());
    for (const Vec3& p : {corner, Vec3(corner + u), Vec3(corner + u + v), Vec3(corner + v)}) {
      const Vec3& origin = grid.origins_lps[voxel.plane];
      const Vec3 step = grid.origins_lps[voxel.plane + (p.z() < 0 ? -1 : 1)] - origin;
      faces.points_lps.emplace_back((grid.centre_lps(voxel) + p.x() * grid.across_mm +
                                     p.y() * grid.down_mm + std::abs(p.z()) * step)
                                        .cast<float>());
    }
    faces.triangles.push_back({first, first + 1, first + 2});
    faces.triangles.push_back({first, first + 2, first + 3});
  };
  make_mask(mask.bounds(), [&](const Voxel& v) {
    if (!mask.contains(v)) return false;
    for (const int side : {-1, 1}) {
      const double half = side / 2.0;
      if (!mask.contains({v.column, v.row, v.plane + side}))
        add(v, {-0.5, -0.5, half}, Vec3::UnitX(), Vec3::UnitY());
      for (const double z : {-0.5, 0.5}) {
        if (!mask.contains({v.column + side, v.row, v.plane}))
          add(v, {half, -0.5, 0}, Vec3::UnitY(), {0, 0, z});
        if (!mask.contains({v.column, v.row + side, v.plane}))
          add(v, {-0.5, half, 0}, Vec3::UnitX(), {0, 0, z});
      }
    }
    return true;
  });
  return faces;
}

double sampled_both_ways(Mesh a, Mesh b,
                         const Eigen::Matrix3d& gauge = Eigen::Matrix3d::Identity()) {
  for (Mesh* const mesh : {&a, &b}) {
    for (Vec3f& point : mesh->points_lps) point = (gauge * point.cast<double>()).cast<float>();
  }
  return std::max(sampled_distance(a, b), sampled_distance(b, a));
}

struct Trial {
  Grid grid;
  Mask mask;
  Mesh mesh;
  double shift_mm = 0;
};

/// A surface of a random volume, bent by waves. Every third stack has planes shifted to and fro.
Trial make_trial(std::uint32_t seed) {
  Segmentation input = random_segmentation(seed);
  input.segments.resize(1);
  std::mt19937 engine(seed);
  std::uniform_real_distribution<double> any(-1, 1);
  Trial trial{input.grid, input.segments[0].mask};
  if (seed % 3 == 0) {
    const Vec3 shift = 0.05 * (input.grid.across_mm + input.grid.down_mm);
    for (Vec3& origin : trial.grid.origins_lps) origin += any(engine) * shift;
    trial.shift_mm = 4 * shift.norm();
  }
  input.grid = trial.grid;
  trial.mesh = mesh_with(input).at(0).surfaces.at(0).mesh();
  const double size_mm = trial.grid.voxel_size_mm();
  const Vec3 drag = Vec3(any(engine), any(engine), any(engine)) * size_mm * (seed % 5) * 0.6;
  const Vec3 wave = Vec3(any(engine), any(engine), any(engine)) / size_mm / 2;
  for (Vec3f& point : trial.mesh.points_lps)
    point += (drag * std::sin(wave.dot(point.cast<double>()))).cast<float>();
  return trial;
}

Nearness nearness_of(const Trial& trial, const DeviationLimit& limit) {
  return nearness_to_voxels(trial.mesh, enclosed_voxels(trial.mesh, trial.grid), trial.mask,
                            trial.grid, limit);
}

double longest_half_diagonal_mm(const Grid& grid) {
  double longest = 0;
  for (int plane = 1; plane < grid.planes(); ++plane) {
    for (const Voxel& corner :
         {Voxel{1, 1, plane}, {1, -1, plane}, {-1, 1, plane}, {-1, -1, plane}})
      longest = std::max(longest, (grid.centre_lps(corner) - grid.origins_lps[plane - 1]).norm());
  }
  return longest / 2;
}

/// A stack that is straight, or else bows by 4 mm. Its planes are 2 mm apart.
Grid stack_of_13(bool bows) {
  Grid grid = unit_grid(13);
  for (int plane = 0; plane < grid.planes(); ++plane)
    grid.origins_lps[plane] = {bows ? (plane - 6) * (plane - 6) / 9.0 : 0, 0, 2.0 * plane};
  return grid;
}

TEST(Nearness, AMissingFaceIsNamedByItsVoxelAlone) {
  const Mask mask = box_mask({2, 2, 2}, {4, 3, 3});
  for (const bool bows : {false, true}) {
    const Grid grid = stack_of_13(bows);
    const Mesh whole = voxel_faces(mask, grid);
    const DeviationLimit limit{.radius_mm = 0.15};
    ASSERT_TRUE(nearness_to_voxels(whole, mask, mask, grid, limit).holds());
    for (std::size_t face = 0; 2 * face < whole.triangles.size(); ++face) {
      Mesh mesh = whole;
      mesh.triangles.erase(mesh.triangles.begin() + 2 * face,
                           mesh.triangles.begin() + 2 * face + 2);
      const std::vector<Voxel> named = nearness_to_voxels(mesh, mask, mask, grid, limit).voxels;
      ASSERT_EQ(named.size(), 1U) << face;
      const Vec3f middle = (whole.points_lps[4 * face] + whole.points_lps[4 * face + 2]) / 2;
      EXPECT_LT((grid.centre_lps(named[0]) - middle.cast<double>()).norm(), 1.2) << face;
    }
  }
}

TEST(Nearness, AWallIsFollowedOutToAPlaneThatIsShifted) {
  Grid grid = stack_of_13(false);
  const Mask mask = box_mask({2, 2, 2}, {8, 8, 10});
  const Mesh straight = voxel_faces(mask, grid);
  grid.origins_lps[6].x() += 4;
  const Nearness found = nearness_to_voxels(straight, Mask(), mask, grid, {.radius_mm = 3.9});
  EXPECT_THAT(found.voxels, ::testing::Contains(Voxel{8, 5, 6}));
}

TEST(Nearness, APatchIsJudgedWhereverItLiesAndHoweverItLeans) {
  const Mask mask = box_mask({1, 1, 1}, {11, 11, 11});
  std::mt19937 random(1);
  std::uniform_real_distribution<float> any(-1, 1);
  for (const bool bows : {false, true}) {
    const Grid grid = stack_of_13(bows);
    const Mesh faces = voxel_faces(mask, grid);
    for (int trial = 0; trial < 40; ++trial) {
      const auto point = [&] { return Vec3f::NullaryExpr([&] { return any(random); }).eval(); };
      const Vec3f start = Vec3f(7, 6, 12) + point().cwiseProduct(Vec3f(8, 7, 9));
      const Mesh patch{{start, start + 0.3F * point(), start + 4 * point()}, {}, {{0, 1, 2}}};
      const double truth_mm = sampled_distance(patch, faces);
      EXPECT_GE(nearness_of_patch(patch, mask, grid, {}).bound_mm, truth_mm - 1e-3) << trial;
      for (const double limit_mm : {0.99 * truth_mm, std::min(0.3, truth_mm / 2)})
        EXPECT_FALSE(nearness_of_patch(patch, mask, grid, {.radius_mm = limit_mm}).holds())
            << trial;
    }
  }
}

TEST(Nearness, NothingIsNearAnEmptyReferenceOrWithinALimitOfZero) {
  const Grid grid = unit_grid(8);
  const Mesh box = box_mesh({1.5, 1.5, 1.5}, {2.5, 2.5, 2.5});
  const Mask voxel = box_mask({2, 2, 2}, {2, 2, 2});
  EXPECT_EQ(nearness_of_patch(box, Mask(), grid, {}).points.size(), 8U);
  EXPECT_EQ(nearness_to_mesh(box, {}, Ways::both, 1, {}).points.size(), 8U);
  for (const DeviationLimit& limit :
       {DeviationLimit{.radius_mm = 0}, DeviationLimit{.semi_axes_mm = Eigen::Matrix3d::Zero()},
        DeviationLimit{Eigen::Matrix3d::Identity(), NAN}})
    EXPECT_EQ(nearness_of_patch(box, voxel, grid, limit).points.size(), 8U);
}

TEST(Nearness, BoundsAreTrueAndTightOnRandomSurfaces) {
  for (std::uint32_t seed = 1; seed <= 30; ++seed) {
    SCOPED_TRACE(seed);
    const Trial trial = make_trial(seed);
    const Mesh faces = voxel_faces(trial.mask, trial.grid);
    const double truth_mm = sampled_both_ways(trial.mesh, faces);
    const Nearness free = nearness_of(trial, {});
    ASSERT_TRUE(free.holds());
    EXPECT_GE(free.bound_mm, truth_mm - 1e-3);
    EXPECT_LE(free.bound_mm,
              1.15 * std::max(truth_mm, longest_half_diagonal_mm(trial.grid)) + trial.shift_mm);

    EXPECT_FALSE(nearness_of(trial, {.radius_mm = 0.99 * truth_mm}).holds());
    EXPECT_TRUE(nearness_of(trial, {.radius_mm = 1.15 * truth_mm + trial.shift_mm}).holds());

    const Eigen::Matrix3d voxel = limit_in_voxels(trial.grid, 1).semi_axes_mm.value();
    const double voxels = sampled_both_ways(trial.mesh, faces, voxel.inverse());
    EXPECT_FALSE(nearness_of(trial, {.semi_axes_mm = 0.99 * voxels * voxel}).holds());
    EXPECT_TRUE(nearness_of(trial, {.semi_axes_mm =
                                        (1.15 * voxels + (trial.shift_mm > 0 ? 0.3 : 0)) * voxel})
                    .holds());

    const double between_mm = nearness_to_mesh(trial.mesh, faces, Ways::both, 0.01, {}).bound_mm;
    EXPECT_GE(between_mm, truth_mm - 1e-3);
    EXPECT_LE(between_mm, 1.15 * truth_mm);
    EXPECT_GE(nearness_of_patch(trial.mesh, trial.mask, trial.grid, {}).bound_mm,
              sampled_distance(trial.mesh, faces) - 1e-3);
  }
}

TEST(Nearness, IsTheSameOnOneAndTwoThreads) {
  const Trial trial = make_trial(19);
  std::array<double, 2> bounds{};
  for (const int threads : {1, 2})
    with_threads(threads, [&] { bounds.at(threads - 1) = nearness_of(trial, {}).bound_mm; });
  EXPECT_EQ(bounds[0], bounds[1]);
}

TEST(Nearness, RunsOfVoxelsAgreeWithSingleOnesOnTheTolerance) {
  for (std::uint32_t seed = 1; seed <= 30; ++seed) {
    SCOPED_TRACE(seed);
    const Segmentation input = random_segmentation(seed);
    const Grid& grid = input.grid;
    const BoundaryDistance distance(input.segments[0].mask, grid);
    const VoxelBox all{{-1, -1, 0}, {grid.columns, grid.rows, grid.planes() - 1}};
    const double tolerance_mm = grid.voxel_size_mm() * (0.4 + 0.1 * seed);
    std::vector<Voxel> expected;
    const Mask everything = make_mask(all, [&](const Voxel& voxel) {
      if (!distance.is_within(voxel, tolerance_mm)) expected.push_back(voxel);
      return true;
    });
    EXPECT_EQ(distance.beyond(everything, tolerance_mm), expected);
  }
}

class NearCertificate : public ::testing::Test {
 protected:
  Verdict verdict(const segsurf::Promise& promise) const {
    return certify({box}, std::array{&mask}, grid, promise);
  }

  Grid grid = unit_grid(16);
  Mesh box = box_mesh({1.5, 1.5, 1.5}, {6.5, 6.5, 6.5});
  Mask mask = box_mask({2, 2, 2}, {6, 6, 6});
  segsurf::Promise lossless = promise_of({}, grid);
};

TEST_F(NearCertificate, CarriesTheBoundAndTheLimit) {
  const Deviation deviation = verdict(lossless).surfaces.at(0).deviation().value();
  EXPECT_DOUBLE_EQ(deviation.bound_mm, 0.867);
  EXPECT_TRUE(deviation.limit.along_axes_mm().isApprox(Vec3::Ones()));
}

TEST_F(NearCertificate, RejectsANeedleThatPassesNoVoxelCentre) {
  for (const float length : {1.1F, 500.0F, 1e30F}) {
    box = box_mesh({1.5, 1.5, 1.5}, {6.5, 6.5, 6.5});
    // The last triangle, (1, 7, 5), gets a small window with a needle on it.
    box.triangles.pop_back();
    box.points_lps.insert(box.points_lps.end(), {{6.5F, 2.4F, 4.4F},
                                                 {6.5F, 2.6F, 4.6F},
                                                 {6.5F, 2.4F, 4.6F},
                                                 {6.5F + length, 2.45F, 4.55F}});
    box.triangles.insert(box.triangles.end(), {{1, 7, 9},
                                               {1, 9, 8},
                                               {7, 5, 10},
                                               {7, 10, 9},
                                               {5, 1, 8},
                                               {5, 8, 10},
                                               {8, 9, 11},
                                               {9, 10, 11},
                                               {10, 8, 11}});
    const Verdict found = certify({box}, std::array{&mask}, grid, 0);
    ASSERT_EQ(found.defects.size(), 1U);
    EXPECT_EQ(found.defects[0].flaw, Flaw::too_far);
    EXPECT_THAT(found.defects[0].points, ::testing::ElementsAre(8, 9, 10, 11));
    const double bound_mm = verdict({}).surfaces.at(0).deviation().value().bound_mm;
    EXPECT_GE(bound_mm, length);
    EXPECT_LE(bound_mm, 1.09 * length);
  }
}

TEST_F(NearCertificate, RejectsNormalsWithoutADirection) {
  for (const float value : {NAN, INFINITY, 0.0F}) {
    box.normals.assign(8, Vec3f::UnitX());
    box.normals[3].x() = value;
    EXPECT_EQ(verdict(lossless).defects.at(0).flaw, Flaw::malformed);
  }
}

TEST_F(NearCertificate, RejectsAMovedSurface) {
  for (Vec3f& point : box.points_lps) point.x() += 3;
  EXPECT_EQ(verdict({HUGE_VAL, {.radius_mm = 2.9}}).defects.at(0).flaw, Flaw::too_far);
  EXPECT_TRUE(verdict({HUGE_VAL, {.radius_mm = 3.1}}).defects.empty());
}

TEST_F(NearCertificate, NamesEveryVoxelThatHasNoSurfaceNear) {
  mask = unite(mask, unite(box_mask({12, 3, 3}, {13, 3, 3}), box_mask({3, 3, 12}, {3, 3, 12})));
  // Each of these voxels is within the tolerance of its own boundary.
  const Verdict found = certify({box}, std::array{&mask}, grid, 1);
  ASSERT_FALSE(found.defects.empty());
  EXPECT_EQ(found.defects.back().flaw, Flaw::too_far);
  EXPECT_THAT(found.defects.back().voxels,
              ::testing::ElementsAre(Voxel{12, 3, 3}, Voxel{13, 3, 3}, Voxel{3, 3, 12}));
}

TEST(Limits, FollowTheProfile) {
  const Grid grid = make_regular_grid({8, 8, 8}, {0.5, 1, 4}, Vec3::Zero());
  const auto limit = [&](const Profile& profile) {
    return promise_of(profile, grid).limit.along_axes_mm();
  };
  EXPECT_TRUE(limit({}).isApprox(Vec3(0.5, 1, 4)));
  EXPECT_TRUE(limit({.tolerance_mm = 0.25}).isApprox(Vec3(1, 2, 8)));
  EXPECT_TRUE(limit({.tolerance_mm = 3}).isApprox(Vec3(3.5, 4, 8)));
  EXPECT_TRUE(limit({.max_deviation_mm = 2}).isApprox(Vec3(0.5, 1, 2)));
  EXPECT_TRUE(limit({.tolerance_mm = 1, .max_deviation_mm = 3}).isApprox(Vec3(3, 3, 3)));
}

}  // namespace
}  // namespace segsurf::testing
