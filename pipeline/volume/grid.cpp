#include "pipeline/volume/grid.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"

namespace segsurf {

Eigen::Matrix3d Grid::axes() const {
  Eigen::Matrix3d result;
  result << across_mm.normalized(), down_mm.normalized(), normal();
  return result;
}

double Grid::voxel_volume_mm3(int plane) const {
  return across_mm.cross(down_mm).dot(origins_lps[plane + 1] - origins_lps[plane - 1]) / 2;
}

double Grid::pitch_mm() const {
  const Vec3 direction = normal();
  std::vector<double> gaps;
  for (int plane = 1; plane < planes(); ++plane) {
    gaps.push_back(direction.dot(origins_lps[plane] - origins_lps[plane - 1]));
  }
  const auto middle = gaps.begin() + std::ssize(gaps) / 2;
  std::nth_element(gaps.begin(), middle, gaps.end());
  return *middle;
}

double Grid::voxel_size_mm() const {
  return std::cbrt(across_mm.cross(down_mm).norm() * pitch_mm());
}

void check_grid_size(double columns, double rows, double planes, std::string_view what) {
  if (columns <= kMaxGridSide && rows <= kMaxGridSide && planes <= kMaxGridSide &&
      rows * planes <= kMaxGridLines) {
    return;
  }
  throw InputRefused(
      fmt::format("the grid that follows from {} has {:.0f} columns, {:.0f} rows and {:.0f} "
                  "planes; the limit is {} "
                  "of each, and {} for rows times planes",
                  what, columns, rows, planes, kMaxGridSide, kMaxGridLines));
}

Grid make_regular_grid(const Voxel& size, const Vec3& spacing_mm, const Vec3& origin_lps) {
  Grid grid{
      spacing_mm.x() * Vec3::UnitX(), spacing_mm.y() * Vec3::UnitY(), {}, size.column, size.row};
  for (int plane = -1; plane <= size.plane; ++plane) {
    grid.origins_lps.emplace_back(origin_lps + plane * spacing_mm.z() * Vec3::UnitZ());
  }
  return grid;
}

}  // namespace segsurf
