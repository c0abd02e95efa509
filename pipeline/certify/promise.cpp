#include "pipeline/certify/promise.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "pipeline/certify/stack_space.h"

namespace segsurf {

double DeviationLimit::longest_mm() const {
  return semi_axes_mm ? std::min(radius_mm, stretches_of(*semi_axes_mm).maxCoeff()) : radius_mm;
}

double DeviationLimit::shortest_mm() const {
  return semi_axes_mm ? std::min(radius_mm, stretches_of(*semi_axes_mm).minCoeff()) : radius_mm;
}

Vec3 DeviationLimit::along_axes_mm() const {
  if (!semi_axes_mm) return Vec3::Constant(radius_mm);
  return semi_axes_mm->colwise().norm().transpose().cwiseMin(radius_mm);
}

double rounded_up(double mm) {
  if (mm <= 0 || std::isinf(mm)) return mm;
  const double digits = std::pow(10.0, 2 - std::floor(std::log10(mm)));
  // The rounding of doubles must not raise 3 to 3.01.
  const double steps = std::ceil(mm * digits - 1e-7);
  return digits >= 1 ? steps / digits : steps * std::round(1 / digits);
}

std::string to_string(const DeviationLimit& limit) {
  const Vec3 along_mm = limit.along_axes_mm().unaryExpr(&rounded_up);
  if (along_mm.minCoeff() == along_mm.maxCoeff()) return fmt::to_string(along_mm.x());
  return fmt::format("{} x {} x {}", along_mm.x(), along_mm.y(), along_mm.z());
}

DeviationLimit limit_in_voxels(const Grid& grid, double voxels, double room_mm) {
  const StackSpace space(grid);
  double widest_gap_mm = 0;
  for (int plane = 1; plane < grid.planes(); ++plane)
    widest_gap_mm = std::max(widest_gap_mm, space.depth(plane) - space.depth(plane - 1));
  Eigen::Matrix3d axes = space.to_lps() * Vec3(1, 1, widest_gap_mm).asDiagonal();
  // A regular cell's half diagonal is 0.87 of this ellipsoid.
  const Gauge gauge(axes.inverse() * space.to_lps());
  axes *= std::max(1.0, space.half_diagonal(gauge, 0, grid.planes() - 1) / 0.95);
  for (auto axis : axes.colwise()) axis *= std::max(voxels, 1 + room_mm / axis.norm());
  return {.semi_axes_mm = axes};
}

Promise promise_for_tolerance(const Grid& grid, double tolerance_mm) {
  if (std::isinf(tolerance_mm)) return {tolerance_mm, {}};
  return {tolerance_mm, limit_in_voxels(grid, tolerance_mm > 0 ? 2 : 1, tolerance_mm)};
}

}  // namespace segsurf
