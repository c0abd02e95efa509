#pragma once

#include "pipeline/base/vectors.h"

namespace segsurf {

/// Hundreds of times the relative rounding error of a short expression in doubles.
inline constexpr double kRoundingSlack = 1e-13;

/// A plane through the origin and two given points, which tells sides only when rounding cannot
/// have changed the answer.
class RoundedPlane {
 public:
  RoundedPlane(const Vec3& a, const Vec3& b)
      : normal_(a.cross(b)), slack_(kRoundingSlack * a.lpNorm<1>() * b.lpNorm<1>()) {}

  int sure_side(const Vec3& point) const {
    const double height = normal_.dot(point);
    const double error = slack_ * point.lpNorm<1>();
    return static_cast<int>(height > error) - static_cast<int>(height < -error);
  }

 private:
  Vec3 normal_;
  double slack_;
};

}  // namespace segsurf
