#include "tests/support/true_shapes.h"

#include <numbers>
#include <random>

#include "pipeline/volume/edge_cuts.h"

namespace segsurf::testing {

TrueShape ring_shape(std::uint32_t seed, double tube_radius_mm) {
  std::mt19937 random(seed);
  const auto share = [&random] { return static_cast<double>(random() % 1000) / 1000 - 0.5; };
  const Vec3 axis = Vec3{share(), share(), share()}.normalized();
  const Vec3 centre = Vec3{share(), share(), share()}.array() + kShapeSideMm / 2;
  return [=](const Vec3& point) {
    constexpr double kRingRadiusMm = 20;
    const Vec3 ray = point - centre;
    return std::hypot(ray.cross(axis).norm() - kRingRadiusMm, ray.dot(axis)) - tube_radius_mm;
  };
}

Grid shape_grid(const Vec3& spacing_mm) {
  const Eigen::Array3i size = (kShapeSideMm / spacing_mm.array()).cast<int>() + 1;
  return make_regular_grid({size.x(), size.y(), size.z()}, spacing_mm, Vec3::Zero());
}

Mask sampled(const TrueShape& shape, const Grid& grid) {
  return make_mask({{0, 0, 1}, {grid.columns - 1, grid.rows - 1, grid.planes() - 2}},
                   [&](const Voxel& voxel) { return shape(grid.centre_lps(voxel)) < 0; });
}

TrueShape in_steps(const TrueShape& shape, const Vec3& native_mm, const Vec3& offset_mm) {
  return [=](Vec3 point) {
    for (int axis = 0; axis < 3; ++axis) {
      if (native_mm[axis] == 0) continue;
      const double steps = std::round((point[axis] - offset_mm[axis]) / native_mm[axis]);
      point[axis] = offset_mm[axis] + steps * native_mm[axis];
    }
    return shape(point);
  };
}

Mask sampled_and_enlarged(const TrueShape& shape, const Grid& grid, const Vec3& native_mm,
                          const Vec3& offset_mm) {
  return sampled(in_steps(shape, native_mm, offset_mm), grid);
}

std::shared_ptr<const EdgeCuts> cuts_of(const TrueShape& shape, const Mask& mask,
                                        const Grid& grid) {
  std::vector<EdgeCut> cuts;
  for (int axis = 0; axis < 3; ++axis) {
    const Voxel step{axis == 0 ? 1 : 0, axis == 1 ? 1 : 0, axis == 2 ? 1 : 0};
    const Mask next = shifted(mask, {-step.column, -step.row, -step.plane});
    const Mask starts = unite(subtract(mask, next), subtract(next, mask));
    for (const auto& [plane, row, begin, end] : starts.runs()) {
      for (int column = begin; column < end; ++column) {
        const double from = shape(grid.centre_lps({column, row, plane}));
        const double to =
            shape(grid.centre_lps({column + step.column, row + step.row, plane + step.plane}));
        if ((from < 0) != (to < 0))
          cuts.push_back(EdgeCut::at({column, row, plane}, axis, from / (from - to)));
      }
    }
  }
  return std::make_shared<const EdgeCuts>(std::move(cuts));
}

ShapeError error_from(const TrueShape& shape, const Mesh& mesh) {
  ShapeError sums;
  double weights = 0;
  for (const Triangle& triangle : mesh.triangles) {
    const auto corner = [&](std::size_t i) -> Vec3 {
      return mesh.points_lps[triangle.at(i % 3)].cast<double>();
    };
    const Vec3 normal = (corner(1) - corner(0)).cross(corner(2) - corner(0));
    for (std::size_t i = 0; i < 3; ++i) {
      const Vec3 spot = (4 * corner(i) + corner(i + 1) + corner(i + 2)) / 6;
      const double distance = shape(spot);
      Vec3 slope;
      for (int axis = 0; axis < 3; ++axis)
        slope[axis] = shape(spot + 1e-4 * Vec3::Unit(axis)) - distance;
      sums.rms_mm += normal.norm() * distance * distance;
      const double degrees =
          std::atan2(normal.cross(slope).norm(), normal.dot(slope)) * 180 / std::numbers::pi;
      sums.mean_degrees += normal.norm() * degrees;
      sums.askew += degrees > 20 ? normal.norm() : 0;
      weights += normal.norm();
    }
  }
  return {std::sqrt(sums.rms_mm / weights), sums.mean_degrees / weights, sums.askew / weights};
}

}  // namespace segsurf::testing
