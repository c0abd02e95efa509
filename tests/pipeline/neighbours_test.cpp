// How near the surfaces come to known shapes where those touch each other.

#include <gtest/gtest.h>

#include "tests/support/shapes.h"
#include "tests/support/true_shapes.h"

namespace segsurf::testing {
namespace {

double radius_from_middle(const Vec3& point) {
  return (point - Vec3(35.3, 36.1, 35.8)).norm();
}

TEST(TruthOfNeighbours, SurfacesThatTouchHereAndThereGetNoPimples) {
  const Grid grid = shape_grid({1.5, 1.5, 1.5});
  const TrueShape core = [](const Vec3& point) { return radius_from_middle(point) - 22; };
  const TrueShape cover = [](const Vec3& point) {
    return std::abs(radius_from_middle(point) - 28) - 4.7;
  };
  const Segmentation input = segmentation_of(grid, {sampled(core, grid), sampled(cover, grid)});
  const auto meshed = mesh_with(input, {.base = "smooth"});
  EXPECT_LT(error_from(core, meshed.at(0).surfaces.at(0).mesh()).askew, 0.01);
}

TEST(TruthOfNeighbours, RibsLeaveNoPimplesOnTheOrganThatTheyGraze) {
  const TrueShape organ = [](const Vec3& point) { return radius_from_middle(point) - 26; };
  const TrueShape ribs = [&organ](const Vec3& point) {
    const double along = point.dot(Vec3(0.36, 0.48, 0.8));
    return std::hypot(organ(point) - 3.9, std::remainder(along, 14)) - 3.5;
  };
  const Grid grid = shape_grid({2, 2, 2});
  const Segmentation input = segmentation_of(grid, {sampled(organ, grid), sampled(ribs, grid)});
  for (const bool simplify : {true, false}) {
    const auto meshed = mesh_with(input, {.base = "smooth", .simplify = simplify});
    const ShapeError error = error_from(organ, meshed.at(0).surfaces.at(0).mesh());
    EXPECT_LT(error.mean_degrees, 4) << simplify;
    EXPECT_LT(error.askew, 0.0015) << simplify;
    EXPECT_LT(error_from(ribs, meshed.at(1).surfaces.at(0).mesh()).rms_mm, 0.3) << simplify;
  }
}

TEST(TruthOfNeighbours, CrumbsKeepTheirVolumeWithoutRipplingTheOrganThatTheyLieOn) {
  const TrueShape organ = [](const Vec3& point) { return radius_from_middle(point) - 26; };
  const TrueShape crumbs = [&organ](const Vec3& point) {
    const Vec3 from_lattice = point.unaryExpr([](double x) { return std::remainder(x, 12); });
    return std::max({from_lattice.norm() - 2.1, -organ(point), organ(point) - 3});
  };
  const Grid grid = shape_grid({2, 2, 2});
  const Segmentation input = segmentation_of(grid, {sampled(organ, grid), sampled(crumbs, grid)});
  for (const auto& [profile, most_degrees] : {std::pair("smooth", 5.5), {"faithful", 6.3}}) {
    const auto meshed = mesh_with(input, {.base = profile});
    EXPECT_LT(error_from(organ, meshed.at(0).surfaces.at(0).mesh()).mean_degrees, most_degrees)
        << profile;
    const double crumbs_mm3 = meshed.at(1).surfaces.at(0).measures().volume_mm3;
    EXPECT_NEAR(crumbs_mm3 / volume_mm3(input.segments[1].mask, grid), 1, 0.03) << profile;
  }
}

Vec3 centre_of_mass(const Mesh& mesh) {
  Vec3 moment = Vec3::Zero();
  double mass = 0;
  for (const Triangle& triangle : mesh.triangles) {
    const auto corner = [&](std::size_t i) -> Vec3 {
      return mesh.points_lps[triangle.at(i)].cast<double>();
    };
    const double cone = corner(0).dot(corner(1).cross(corner(2)));
    moment += cone * (corner(0) + corner(1) + corner(2)) / 4;
    mass += cone;
  }
  return moment / mass;
}

TEST(TruthOfNeighbours, ALesionThatIsHalfEmbeddedStaysInItsSocket) {
  const Grid grid = shape_grid({1, 1, 1});
  const Mask organ = ball_mask(grid, {35.3, 36.1, 35.8}, 20);
  for (const Vec3& outward : {Vec3(1, 0, 0), Vec3(0.6, 0.8, 0), Vec3(0.36, -0.48, 0.8)}) {
    const Vec3 middle = Vec3(35.3, 36.1, 35.8) + 20 * outward;
    const Mask lesion = ball_mask(grid, middle, 1.7);
    Vec3 centroid = Vec3::Zero();
    for (const auto& run : lesion.runs()) {
      const Vec3 run_middle = (grid.centre_lps({run.begin, run.row, run.plane}) +
                               grid.centre_lps({run.end - 1, run.row, run.plane})) /
                              2;
      centroid += (run.end - run.begin) * run_middle / static_cast<double>(lesion.voxel_count());
    }
    const Segmentation input = segmentation_of(grid, {subtract(organ, lesion), lesion});
    for (const char* profile : {"faithful", "smooth"}) {
      const Mesh mesh = mesh_with(input, {.base = profile}).at(1).surfaces.at(0).mesh();
      EXPECT_LT((centre_of_mass(mesh) - centroid).norm(), 0.17) << profile;
    }
  }
}

TEST(TruthOfNeighbours, ALesionWithinOneThickSliceKeepsItsVolume) {
  const Grid grid = shape_grid({0.7, 0.7, 5});
  const Vec3 middle(35.3, 36.1, 35.8);
  const Mask organ = ball_mask(grid, middle, 22);
  for (int turn = 0; turn < 12; ++turn) {
    const double height = (turn - 5.5) / 6;
    const Vec3 level(std::cos(2.4 * turn), std::sin(2.4 * turn), 0);
    const Vec3 outward = std::sqrt(1 - height * height) * level + height * Vec3::UnitZ();
    Vec3 centre = middle + 21 * outward;
    centre.z() = grid.centre_lps({0, 0, static_cast<int>(std::lround(centre.z() / 5))}).z();
    const Mask lesion = ball_mask(grid, centre, 1.6);
    const Segmentation input = segmentation_of(grid, {subtract(organ, lesion), lesion});
    const auto meshed = mesh_with(input, {.base = "smooth"});
    EXPECT_NEAR(meshed.at(1).surfaces.at(0).measures().volume_mm3 / volume_mm3(lesion, grid), 1,
                0.08)
        << turn;
  }
}

}  // namespace
}  // namespace segsurf::testing
