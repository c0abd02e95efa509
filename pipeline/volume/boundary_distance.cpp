#include "pipeline/volume/boundary_distance.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "pipeline/base/parallel.h"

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
    : mask_(mask.runs()),
      grid_(grid),
      step_x_mm_(grid.across_mm.norm()),
      step_y_mm_(grid.down_mm.norm()),
      to_local_(grid.axes().inverse()),
      floors_{-kInfinity} {
  for (const Vec3& origin : grid.origins_lps) origins_.emplace_back(to_local_ * origin);
  for (std::size_t k = 1; k < origins_.size(); ++k) {
    floors_.push_back((origins_[k - 1].z() + origins_[k].z()) / 2);
  }
  floors_.push_back(kInfinity);
}

double BoundaryDistance::squared_in_plane(const Vec3& point, int plane, bool inside,
                                          double limit_squared) const {
  const double x = (point.x() - origins_[plane].x()) / step_x_mm_;
  const double y = (point.y() - origins_[plane].y()) / step_y_mm_;
  const int start = nearest_index(y, grid_.rows);
  double best = limit_squared;
  for (const int direction : {1, -1}) {
    for (int row = direction > 0 ? start : start - 1; row >= -1 && row <= grid_.rows;
         row += direction) {
      const double dy = std::max(0.0, std::abs(y - row) - 0.5) * step_y_mm_;
      if (dy * dy >= best) break;
      const double dx = gap_in_row(mask_.row(plane, row), x, inside) * step_x_mm_;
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
  const bool inside = mask_.contains({nearest_index(offset.x() / step_x_mm_, grid_.columns),
                                      nearest_index(offset.y() / step_y_mm_, grid_.rows), start});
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

int BoundaryDistance::count_covered(const Voxel& voxel, bool inside, Offset offset,
                                    double tolerance_mm) const {
  const int plane = voxel.plane + offset.planes;
  if (plane < 0 || plane >= grid_.planes()) return 0;
  const Vec3& own = origins_[voxel.plane];
  const double dz = std::max({0.0, floors_[plane] - own.z(), own.z() - floors_[plane + 1]});
  const double dy = std::max(
      0.0, std::abs(own.y() - origins_[plane].y() - offset.rows * step_y_mm_) - step_y_mm_ / 2);
  const double left = tolerance_mm * tolerance_mm - dz * dz - dy * dy;
  if (left < 0) return 0;
  // In columns, from the centre of a stretch's outermost voxel.
  const double reach = std::sqrt(left) / step_x_mm_ + 0.5 + 1e-9;
  const double x = voxel.column + (own.x() - origins_[plane].x()) / step_x_mm_;
  const auto runs = mask_.row(plane, voxel.row + offset.rows);
  // The centre of the last voxel of the stretch, in the same columns as x.
  double last = -kInfinity;
  if (inside) {
    // The gaps between runs: take the last that begins within reach.
    const std::size_t next = first_ending_after(runs, x + reach);
    last = next < runs.size() ? runs[next].begin - 1 : kInfinity;
  } else {
    const std::size_t next = first_ending_after(runs, x - reach + 1 - 1e-9);
    if (next < runs.size() && runs[next].begin <= x + reach) last = runs[next].end - 1;
  }
  return static_cast<int>(std::clamp(last + reach - x + 1, 0.0, 1e9));
}

int BoundaryDistance::find_cover(const Voxel& voxel, bool inside, Offset& offset,
                                 double tolerance_mm) const {
  if (const int count = count_covered(voxel, inside, offset, tolerance_mm); count > 0) return count;
  const Vec3& own = origins_[voxel.plane];
  const auto outwards = [](int i) { return i % 2 == 0 ? i / 2 : -(i + 1) / 2; };
  // Two planes in succession that are out of reach lie on both sides.
  for (int i = 0, out_of_reach = 0; out_of_reach < 2; ++i) {
    const int plane = voxel.plane + outwards(i);
    if (plane < 0 || plane >= grid_.planes() ||
        std::max(floors_[plane] - own.z(), own.z() - floors_[plane + 1]) > tolerance_mm) {
      ++out_of_reach;
      continue;
    }
    out_of_reach = 0;
    const auto level = static_cast<int>(std::lround((own.y() - origins_[plane].y()) / step_y_mm_));
    const auto rows = static_cast<int>(
        std::min<double>(tolerance_mm / step_y_mm_, grid_.rows + std::abs(level)) + 1);
    for (int k = 0; k <= 2 * rows; ++k) {
      offset = {outwards(i), level + outwards(k)};
      if (const int count = count_covered(voxel, inside, offset, tolerance_mm); count > 0)
        return count;
    }
  }
  return 0;
}

std::vector<Voxel> BoundaryDistance::beyond(const Mask& voxels, double tolerance_mm) const {
  constexpr std::size_t kRunsTogether = 1024;
  const auto runs = voxels.runs();
  return collect<Voxel>(
      chunk_count(runs.size(), kRunsTogether), 1, [&](std::size_t chunk, auto& found) {
        std::array<Offset, 2> offsets{};
        const std::size_t first = chunk * kRunsTogether;
        for (const Run& run : runs.subspan(first, std::min(kRunsTogether, runs.size() - first))) {
          const auto own = mask_.row(run.plane, run.row);
          for (Voxel voxel{run.begin, run.row, run.plane}; voxel.column < run.end;) {
            const std::size_t next = first_ending_after(own, voxel.column);
            const bool inside = next < own.size() && own[next].begin <= voxel.column;
            const int state_ends = next == own.size() ? run.end
                                   : inside           ? own[next].end
                                                      : own[next].begin;
            const int count =
                tolerance_mm > 0
                    ? find_cover(voxel, inside, offsets.at(inside ? 1 : 0), tolerance_mm)
                    : 0;
            if (count == 0) found.push_back(voxel);
            voxel.column = std::min(state_ends, voxel.column + std::max(count, 1));
          }
        }
      });
}

}  // namespace segsurf
