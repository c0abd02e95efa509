#include "pipeline/volume/boundary_distance.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace segsurf {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// Distance in columns from `x` to the nearest voxel of a row whose state is not `inside`.
double gap_in_row(std::span<const Run> runs, double x, bool inside) {
  double gap = inside ? 0 : kInfinity;
  for (const Run& run : runs) {
    const double depth = std::min(x - (run.begin - 0.5), (run.end - 0.5) - x);
    gap = inside ? std::max(gap, depth) : std::min(gap, std::max(0.0, -depth));
  }
  return gap;
}

int nearest_index(double coordinate, int count) {
  return static_cast<int>(std::lround(std::clamp(coordinate, -1.0, static_cast<double>(count))));
}

}  // namespace

BoundaryDistance::BoundaryDistance(const Mask& mask, const Grid& grid)
    : mask_(mask), grid_(grid), to_local_(grid.axes().inverse()), floors_{-kInfinity} {
  for (const Vec3& origin : grid.origins_lps) origins_.emplace_back(to_local_ * origin);
  for (std::size_t k = 1; k < origins_.size(); ++k) {
    floors_.push_back((origins_[k - 1].z() + origins_[k].z()) / 2);
  }
  floors_.push_back(kInfinity);
}

double BoundaryDistance::squared_in_plane(const Vec3& point, int plane, bool inside,
                                          double limit_squared) const {
  const double step_x = grid_.across_mm.norm();
  const double step_y = grid_.down_mm.norm();
  const double x = (point.x() - origins_[plane].x()) / step_x;
  const double y = (point.y() - origins_[plane].y()) / step_y;
  const int start = nearest_index(y, grid_.rows);
  double best = limit_squared;
  for (const int direction : {1, -1}) {
    for (int row = direction > 0 ? start : start - 1; row >= -1 && row <= grid_.rows;
         row += direction) {
      const double dy = std::max(0.0, std::abs(y - row) - 0.5) * step_y;
      if (dy * dy >= best) break;
      const double dx = gap_in_row(mask_.row(plane, row), x, inside) * step_x;
      best = std::min(best, dx * dx + dy * dy);
    }
  }
  return best;
}

double BoundaryDistance::operator()(const Vec3& point_lps, double limit_mm) const {
  const Vec3 point = to_local_ * point_lps;
  const auto above = std::upper_bound(floors_.begin(), floors_.end() - 1, point.z());
  const int start = static_cast<int>(above - floors_.begin()) - 1;
  const Vec3 offset = point - origins_[start];
  const bool inside =
      mask_.contains({nearest_index(offset.x() / grid_.across_mm.norm(), grid_.columns),
                      nearest_index(offset.y() / grid_.down_mm.norm(), grid_.rows), start});
  double best = limit_mm * limit_mm;
  for (const int direction : {1, -1}) {
    for (int plane = direction > 0 ? start : start - 1; plane >= 0 && plane < grid_.planes();
         plane += direction) {
      const double dz = std::max({0.0, floors_[plane] - point.z(), point.z() - floors_[plane + 1]});
      if (dz * dz >= best) break;
      best = std::min(best, dz * dz + squared_in_plane(point, plane, inside, best - dz * dz));
    }
  }
  return std::min(limit_mm, std::sqrt(best));
}

bool BoundaryDistance::is_within(const Voxel& voxel, double tolerance_mm) const {
  return (*this)(grid_.centre_lps(voxel), tolerance_mm * 1.01 + 1e-3) <= tolerance_mm;
}

}  // namespace segsurf
