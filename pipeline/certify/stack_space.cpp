#include "pipeline/certify/stack_space.h"

#include <algorithm>
#include <cmath>

namespace segsurf {

StackSpace::StackSpace(const Grid& grid) : origin_lps_(grid.origins_lps.front()) {
  const Vec3 along = grid.origins_lps.back() - origin_lps_;
  to_lps_ << grid.across_mm, grid.down_mm, along / along.dot(grid.normal());
  from_lps_ = to_lps_.inverse();
  for (const Vec3& origin : grid.origins_lps)
    origins_.emplace_back(from_lps_ * (origin - origin_lps_));
  const auto flat = [](const Vec3& v) { return Vec3(v.x(), v.y(), 0); };
  slabs_.push_back({flat(origins_.front()), Vec3::Zero()});
  for (std::size_t plane = 0; plane + 1 < origins_.size(); ++plane) {
    const Vec3 step = origins_[plane + 1] - origins_[plane];
    const Vec3 slope = flat(step) / step.z();
    slabs_.push_back({flat(origins_[plane]) - origins_[plane].z() * slope, slope});
  }
  slabs_.push_back({flat(origins_.back()), Vec3::Zero()});
}

double StackSpace::depth(int plane) const {
  if (plane < 0) return -HUGE_VAL;
  return plane < planes() ? origins_[plane].z() : HUGE_VAL;
}

double StackSpace::floor(int plane) const {
  return (depth(plane - 1) + depth(plane)) / 2;
}

int StackSpace::slab_at(double depth) const {
  const int last = planes() - 1;
  const double guess = depth / origins_.back().z() * last;
  int slab = static_cast<int>(std::clamp<double>(guess, 0, last));
  while (slab >= 0 && origins_[slab].z() > depth) --slab;
  while (slab < last && origins_[slab + 1].z() <= depth) ++slab;
  return slab;
}

double StackSpace::half_diagonal(const Gauge& gauge, int first_plane, int last_plane) const {
  double squared = 0;
  for (int plane = std::max(first_plane, 0); plane < std::min(last_plane, planes() - 1); ++plane) {
    const Vec3 step = origins_[plane + 1] - origins_[plane];
    for (const double x : {-1, 1}) {
      for (const double y : {-1, 1})
        squared = std::max(squared, (gauge.matrix() * (step + Vec3(x, y, 0))).squaredNorm());
    }
  }
  return std::sqrt(squared) / 2;
}

StackSpace::Wobble StackSpace::wobble(const Gauge& gauge) const {
  Wobble result;
  Eigen::AlignedBox3d drifts;
  for (int plane = 0; plane < planes(); ++plane) {
    result.per_mm = std::max(result.per_mm, (gauge.matrix() * slabs_[plane + 1].slope).norm());
    drifts.extend(gauge.matrix() * drift(plane, depth(plane)));
  }
  result.in_all = drifts.diagonal().norm();
  return result;
}

}  // namespace segsurf
