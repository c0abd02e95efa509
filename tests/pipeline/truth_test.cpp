// How near the surfaces come to shapes that are known, from each form in which a mask arrives.

#include <gtest/gtest.h>

#include <numbers>

#include "pipeline/volume/contours.h"
#include "pipeline/volume/partial_voxels.h"
#include "tests/support/shapes.h"
#include "tests/support/true_shapes.h"

namespace segsurf::testing {
namespace {

ShapeError error_of_profile(const TrueShape& shape, const Segmentation& input,
                            const char* profile) {
  return error_from(shape, mesh_with(input, {.base = profile}).at(0).surfaces.at(0).mesh());
}

struct Sampling {
  const char* name;
  double tube_radius_mm;
  Vec3 spacing_mm;
  double most_mm;
  double most_degrees;
};

class Truth : public ::testing::TestWithParam<Sampling> {};

TEST_P(Truth, BothProfilesFindTheShape) {
  const Sampling& sampling = GetParam();
  const Grid grid = shape_grid(sampling.spacing_mm);
  for (const std::uint32_t seed : {1, 2, 3}) {
    SCOPED_TRACE(seed);
    const TrueShape shape = ring_shape(seed, sampling.tube_radius_mm);
    const Segmentation input = segmentation_of(grid, {sampled(shape, grid)});
    for (const auto& [profile, slack] : {std::pair("smooth", 1.0), {"faithful", 1.3}}) {
      const ShapeError error = error_of_profile(shape, input, profile);
      EXPECT_LT(error.rms_mm, slack * sampling.most_mm) << profile;
      EXPECT_LT(error.mean_degrees, slack * sampling.most_degrees) << profile;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Samplings, Truth,
                         ::testing::Values(Sampling{"cubes", 12, {1, 1, 1}, 0.05, 3},
                                           Sampling{"thick_slices", 12, {0.8, 0.8, 4}, 0.16, 4.5},
                                           Sampling{"thin_tube", 2.5, {0.8, 0.8, 1.6}, 0.1, 8}),
                         [](const auto& info) { return info.param.name; });

TEST(TruthOfSmooth, AnEnlargedMaskLosesItsSteps) {
  const Grid grid = shape_grid({0.7, 0.7, 0.9});
  const TrueShape shape = ring_shape(4, 12);
  const Segmentation input =
      segmentation_of(grid, {sampled_and_enlarged(shape, grid, {2, 2, 2}, {0.3, 1.1, 0.6})});
  const ShapeError error = error_of_profile(shape, input, "smooth");
  EXPECT_LT(error.rms_mm, 0.14);
  EXPECT_LT(error.mean_degrees, 4.5);
}

TEST(TruthOfSmooth, RoughnessGoesAndWiderWavesOfTheSameHeightStay) {
  const Grid grid = shape_grid({0.7, 0.7, 2});
  // They are the same in every slice, so no two slices disagree.
  const auto with_waves = [](double length_mm) -> TrueShape {
    return [length_mm](const Vec3& point) {
      const Vec3 offset = point.array() - 36.2;
      const double phase =
          std::atan2(offset.y(), offset.x()) * std::round(2 * std::numbers::pi * 28 / length_mm);
      return std::max(offset.head<2>().norm() - 28 + 0.6 * std::sin(phase),
                      std::abs(offset.z()) - 33);
    };
  };
  const auto height_left_mm = [&](double length_mm) {
    const auto meshed = mesh_with(segmentation_of(grid, {sampled(with_waves(length_mm), grid)}),
                                  {.base = "smooth"});
    std::vector<double> heights;
    for (const Vec3f& point : meshed.at(0).surfaces.at(0).mesh().points_lps) {
      if (std::abs(point.z() - 36.2) < 25)
        heights.push_back(std::abs(std::hypot(point.x() - 36.2, point.y() - 36.2) - 28));
    }
    std::ranges::sort(heights);
    return heights.at(heights.size() * 9 / 10);
  };
  EXPECT_LT(height_left_mm(5), 0.33);
  EXPECT_GT(height_left_mm(16), 0.5);
}

TEST(TruthOfSmooth, SlicesThatStrayAreEvenedOut) {
  const TrueShape ball = [](const Vec3& point) {
    return (point.array() - 36.2).matrix().norm() - 30;
  };
  const Grid grid = shape_grid({0.7, 0.7, 2});
  // Each slice is shifted by up to 0.8 mm, as breathing does.
  const TrueShape drawn = [&ball](const Vec3& point) {
    return ball(point + 0.8 * std::sin(point.z() * point.z()) * Vec3::UnitY());
  };
  const ShapeError error =
      error_of_profile(ball, segmentation_of(grid, {sampled(drawn, grid)}), "smooth");
  EXPECT_LT(error.rms_mm, 0.22);
  EXPECT_LT(error.mean_degrees, 3.5);
}

TEST(TruthOfThickSlices, AShortRodGrowsNoThornsOnAnyAxis) {
  for (int axis = 0; axis < 3; ++axis) {
    const Vec3 along = Vec3::Unit(axis);
    const Grid grid = shape_grid(Vec3::Constant(0.5) + 4.5 * along);
    const TrueShape rod = [&along](const Vec3& point) {
      const Vec3 ray = point.array() - 35.1;
      return std::max(ray.cross(along).norm() - 8, std::abs(ray.dot(along)) - 12.5);
    };
    const Segmentation input = segmentation_of(grid, {sampled(rod, grid)});
    for (const char* profile : {"faithful", "smooth"}) {
      const Mesh mesh = mesh_with(input, {.base = profile}).at(0).surfaces.at(0).mesh();
      // The rod is convex, so a triangle that faces its middle, or nearly edge on, is a fold.
      double folded_mm2 = 0;
      for (const Triangle& triangle : mesh.triangles) {
        const auto corner = [&](std::size_t i) { return mesh.points_lps[triangle.at(i)]; };
        const Vec3f normal = (corner(1) - corner(0)).cross(corner(2) - corner(0));
        const Vec3f ray = corner(0).array() - 35.1F;
        if (normal.normalized().dot(ray.normalized()) < 0.2F) folded_mm2 += normal.norm() / 2;
      }
      EXPECT_LT(folded_mm2, 1) << profile << " along axis " << axis;
    }
  }
}

/// On slices that lie across an axis, every 5 mm from 0. The shape's third axis is turned to that.
ShapeError error_on_thick_slices(const TrueShape& upright, int axis, const char* profile) {
  const Grid grid = shape_grid(Vec3::Constant(0.7) + 4.3 * Vec3::Unit(axis));
  const TrueShape turned = [&](Vec3 point) {
    std::swap(point[axis], point[2]);
    return upright(point);
  };
  return error_of_profile(turned, segmentation_of(grid, {sampled(turned, grid)}), profile);
}

TEST(TruthOfThickSlices, ADomeRisesBeyondItsLastSlice) {
  // Its top is 4.5 mm above the slice at 55. It has two lobes, so that no single quadric fits.
  const TrueShape lobes = [](const Vec3& point) {
    const double high = (point - Vec3(26, 36, 39.5)).norm() - 20;
    const double low = 16 * ((point - Vec3(42, 36, 36)).cwiseQuotient(Vec3(26, 26, 17)).norm() - 1);
    return -2 * std::log(std::exp(-high / 2) + std::exp(-low / 2));
  };
  for (int axis = 0; axis < 3; ++axis) {
    for (const char* profile : {"faithful", "smooth"}) {
      EXPECT_LT(error_on_thick_slices(lobes, axis, profile).rms_mm, 0.19)
          << profile << " along axis " << axis;
    }
  }
}

TEST(TruthOfThickSlices, AFlatEndDoesNotBecomeADome) {
  // It ends halfway between two slices.
  const TrueShape rod = [](const Vec3& point) {
    return std::max(std::hypot(point.x() - 36.2, point.y() - 35.9) - 16,
                    std::abs(point.z() - 37.5) - 15);
  };
  for (const char* profile : {"faithful", "smooth"})
    EXPECT_LT(error_on_thick_slices(rod, 2, profile).rms_mm, 0.75) << profile;
}

TEST(TruthOfThickSlices, ACreaseIsNotTakenWhollyForSlicesThatStray) {
  const TrueShape waisted = [](const Vec3& point) {
    const auto lobe = [&point](const Vec3& centre) {
      return std::exp((19 - (point - centre).cwiseQuotient(Vec3(1.4, 1.4, 1)).norm()) / 1.5);
    };
    return -1.5 * std::log(lobe({34, 36, 26}) + lobe({38, 35, 48}));
  };
  EXPECT_LT(error_on_thick_slices(waisted, 2, "smooth").rms_mm, 0.3);
}

TEST(TruthOfThickSlices, AWideDomeGetsNoCrater) {
  const Grid grid = shape_grid({0.4, 0.4, 5});
  for (const double top_mm : {61.2, 63.2, 64.2, 64.7}) {
    const TrueShape ball = [top_mm](const Vec3& point) {
      return (point - Vec3(36.2, 35.9, top_mm - 28.5)).norm() - 28.5;
    };
    EXPECT_LT(error_of_profile(ball, segmentation_of(grid, {sampled(ball, grid)}), "smooth").rms_mm,
              0.09)
        << top_mm;
  }
}

TEST(TruthBetweenCentres, ValuesThatFallToNothingFromAPlateauGiveNoCut) {
  const Mask block = box_mask({3, 3, 3}, {9, 9, 9});
  PartialVoxels partial;
  for (const auto& run : block.runs()) partial.add(run, 140);
  EXPECT_TRUE(std::move(partial).cuts(block, 127.5, 255).all().empty());
}

TEST(TruthBetweenCentres, FractionalValuesPlaceAFlatFace) {
  const Grid grid = unit_grid(30);
  for (const int value : {60, 200}) {
    // The block's far end takes this share of the voxels in column 20.
    PartialVoxels partial;
    const Mask last_column = box_mask({20, 3, 3}, {20, 26, 26});
    for (const auto& run : last_column.runs()) partial.add(run, value);
    Segmentation input =
        segmentation_of(grid, {box_mask({3, 3, 3}, {value > 127 ? 20 : 19, 26, 26})});
    input.segments[0].cuts =
        std::make_shared<EdgeCuts>(std::move(partial).cuts(input.segments[0].mask, 127.5, 255));
    const double face_x = value > 127 ? 20 + (value - 127.5) / value : 19 + 127.5 / (255 - value);
    for (const char* profile : {"full", "smooth"}) {
      const auto meshed = mesh_with(input, {.base = profile, .simplify = false});
      int seen = 0;
      for (const Vec3f& point : meshed.at(0).surfaces.at(0).mesh().points_lps) {
        if (point.x() < 15 || (point.tail<2>().array() - 14.5F).abs().maxCoeff() > 4) continue;
        EXPECT_NEAR(point.x(), face_x, 0.04) << profile;
        ++seen;
      }
      EXPECT_GT(seen, 30);
    }
  }
}

TEST(TruthBetweenCentres, ContoursAreFollowedCloserThanTheirPixels) {
  constexpr double kRadiusMm = 25;
  const TrueShape ball = [](const Vec3& point) { return point.norm() - kRadiusMm; };
  std::vector<std::vector<Contour>> outlines(1);
  for (int plane = -12; plane <= 12; ++plane) {
    const double depth = 2 * plane + 0.1;
    const double radius = std::sqrt(kRadiusMm * kRadiusMm - depth * depth);
    Contour& contour = outlines[0].emplace_back();
    for (int degrees = 0; degrees < 360; ++degrees) {
      const double angle = degrees * std::numbers::pi / 180;
      contour.emplace_back(radius * std::cos(angle), radius * std::sin(angle), depth);
    }
  }
  const RasterisedContours pixels = rasterise_contours(outlines, 2);
  const Segmentation bits = segmentation_of(pixels.grid, pixels.masks);
  Segmentation exact = bits;
  exact.segments[0].cuts = pixels.cuts.at(0);
  for (const char* profile : {"full", "smooth"}) {
    EXPECT_LT(error_of_profile(ball, exact, profile).rms_mm,
              0.7 * error_of_profile(ball, bits, profile).rms_mm)
        << profile;
  }
}

}  // namespace
}  // namespace segsurf::testing
