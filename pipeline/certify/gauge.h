#pragma once

#include "pipeline/base/vectors.h"

namespace segsurf {

/// The singular values of a matrix: the semi-axes of its image of the unit ball.
Vec3 stretches_of(const Eigen::Matrix3d& matrix);

/// A way to measure: the length of a step is the norm of its image under a matrix.
class Gauge {
 public:
  explicit Gauge(const Eigen::Matrix3d& matrix);

  const Eigen::Matrix3d& matrix() const { return matrix_; }
  /// The lengths of the unit steps.
  const Vec3& scales() const { return scales_; }
  /// A step's length is at least the norm of its product with these, entry by entry.
  const Vec3& least_scales() const { return least_scales_; }

  /// The squared length of a step from a point into a box, whose sides may be infinite. The step is
  /// the shortest if the axes are at right angles, and else very nearly so.
  double squared_to(const Eigen::AlignedBox3d& box, const Vec3& point) const {
    const Vec3 low = box.min() - point;
    const Vec3 high = box.max() - point;
    return skewed_ ? squared_by_descent(low, high)
                   : low.cwiseMax(0).cwiseMin(high).cwiseProduct(scales_).squaredNorm();
  }

 private:
  double squared_by_descent(const Vec3& low, const Vec3& high) const;

  Eigen::Matrix3d matrix_;
  Eigen::Matrix3d form_;
  Vec3 scales_;
  Vec3 least_scales_;
  bool skewed_;
};

}  // namespace segsurf
