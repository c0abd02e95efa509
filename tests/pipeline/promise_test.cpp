// The mesher's promise on seeded random volumes, by judges that are not the certifier.

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "pipeline/base/parallel.h"
#include "pipeline/methods/promise.h"
#include "pipeline/volume/boundary_distance.h"
#include "pipeline/volume/phantom.h"
#include "tests/support/oracle.h"
#include "tests/support/shapes.h"

namespace segsurf::testing {
namespace {

/// Counts the voxel centres on the wrong side that are farther from the boundary than allowed.
int count_wrong_voxels(const Mesh& mesh, const Mask& mask, const Grid& grid, double tolerance_mm) {
  const BoundaryDistance distance(mask, grid);
  return static_cast<int>(
      make_mask({{-1, -1, 0}, {grid.columns, grid.rows, grid.planes() - 1}}, [&](const Voxel&
                                                                                     voxel) {
        return winding_number(mesh, grid.centre_lps(voxel)) != (mask.contains(voxel) ? 1 : 0) &&
               (tolerance_mm == 0 || !distance.is_within(voxel, tolerance_mm));
      }).voxel_count());
}

/// Tries a point just under some of each surface's triangles, where an overlap would be.
int count_overlaps(std::span<const MeshedSegment> meshed) {
  int overlaps = 0;
  for (const MeshedSegment& own : meshed) {
    const Mesh& mesh = own.surfaces[0].mesh();
    for (std::size_t i = 0; i < mesh.triangles.size(); i += 1 + mesh.triangles.size() / 100) {
      const auto corner = [&](std::size_t c) {
        return mesh.points_lps[mesh.triangles[i].at(c)].cast<double>().eval();
      };
      const Vec3 point = (corner(0) + corner(1) + corner(2)) / 3 -
                         1e-6 * (corner(1) - corner(0)).cross(corner(2) - corner(0)).normalized();
      for (const MeshedSegment& other : meshed) {
        if (&other != &own) overlaps += winding_number(other.surfaces[0].mesh(), point);
      }
    }
  }
  return overlaps;
}

class Promise : public ::testing::TestWithParam<BuiltInProfile> {};

TEST_P(Promise, HoldsOnRandomVolumes) {
  const Profile& profile = GetParam().profile;
  for (std::uint32_t seed = 1; seed <= 10; ++seed) {
    SCOPED_TRACE(seed);
    const Segmentation input = random_segmentation(seed);
    const auto meshed = mesh_with(input, profile);
    ASSERT_EQ(meshed.size(), input.segments.size());
    for (const MeshedSegment& segment : meshed) {
      const Mesh& mesh = segment.surfaces.at(0).mesh();
      EXPECT_TRUE(is_sound_by_cgal(mesh));
      EXPECT_EQ(count_wrong_voxels(mesh, input.segments[segment.segment].mask, input.grid,
                                   promise_for(profile, input).tolerance_mm),
                0);
    }
    EXPECT_EQ(count_overlaps(meshed), 0);
  }
}

TEST_P(Promise, NoPieceVanishesOrBreaks) {
  for (std::uint32_t seed = 100; seed < 160; ++seed) {
    SCOPED_TRACE(seed);
    const auto plain = mesh_with(random_segmentation(seed), {.simplify = false});
    const auto meshed = mesh_with(random_segmentation(seed), GetParam().profile);
    for (std::size_t i = 0; i < plain.size(); ++i) {
      EXPECT_TRUE(is_sound_by_cgal(meshed[i].surfaces[0].mesh()));
      EXPECT_EQ(meshed[i].surfaces[0].measures().pieces, plain[i].surfaces[0].measures().pieces);
      EXPECT_EQ(meshed[i].surfaces[0].genus(), plain[i].surfaces[0].genus());
    }
  }
}

TEST_P(Promise, MeshesAreTheSameOnOneAndTwoThreads) {
  for (const Segmentation& input :
       {make_phantom({2, 2, 3}), random_segmentation(7), random_segmentation(8)}) {
    std::array<std::vector<MeshedSegment>, 2> runs;
    for (const int threads : {1, 2})
      with_threads(threads, [&] { runs.at(threads - 1) = mesh_with(input, GetParam().profile); });
    for (std::size_t i = 0; i < input.segments.size(); ++i) {
      const Mesh& one = runs[0].at(i).surfaces[0].mesh();
      const Mesh& two = runs[1].at(i).surfaces[0].mesh();
      EXPECT_TRUE(one.points_lps == two.points_lps && one.normals == two.normals &&
                  one.triangles == two.triangles);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Lattice, Promise,
                         ::testing::ValuesIn(built_in_profiles().begin(),
                                             built_in_profiles().begin() + 3),
                         [](const auto& info) { return info.param.profile.base; });

TEST(InstructionSets, EachSimplifiesAndKeepsThePromise) {
  const Grid grid = unit_grid(24);
  const Mask ball = ball_mask(grid, {11.3, 11.6, 12.1}, 9);
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    const Mesh mesh = mesh_with(segmentation_of(grid, {ball})).at(0).surfaces[0].mesh();
    EXPECT_TRUE(is_sound_by_cgal(mesh));
    EXPECT_EQ(count_wrong_voxels(mesh, ball, grid, 0), 0);
    EXPECT_LT(std::ssize(mesh.triangles), count_boundary_faces(ball) / 2);
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace
}  // namespace segsurf::testing
