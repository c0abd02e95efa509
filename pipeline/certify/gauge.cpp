#include "pipeline/certify/gauge.h"

#include <Eigen/Eigenvalues>
#include <algorithm>

namespace segsurf {

Vec3 stretches_of(const Eigen::Matrix3d& matrix) {
  const Eigen::Matrix3d form = matrix.transpose() * matrix;
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver(form, Eigen::EigenvaluesOnly);
  return solver.eigenvalues().cwiseMax(0).cwiseSqrt();
}

Gauge::Gauge(const Eigen::Matrix3d& matrix)
    : matrix_(matrix), form_(matrix.transpose() * matrix), scales_(form_.diagonal().cwiseSqrt()) {
  const Vec3 stretches = stretches_of(matrix * scales_.cwiseInverse().asDiagonal());
  least_scales_ = stretches.minCoeff() * scales_;
  // Rounded direction cosines leave a trace of skew. Longer scales cover it at no cost in time.
  skewed_ = stretches.maxCoeff() > 1.0005;
  if (!skewed_) scales_ *= stretches.maxCoeff();
}

double Gauge::squared_by_descent(const Vec3& low, const Vec3& high) const {
  Vec3 step = low.cwiseMax(0).cwiseMin(high);
  for (int round = 0; round < 6; ++round) {
    const Vec3 before = step;
    for (int axis = 0; axis < 3; ++axis) {
      step[axis] = std::clamp(step[axis] - form_.col(axis).dot(step) / form_(axis, axis), low[axis],
                              high[axis]);
    }
    if (step == before) break;
  }
  return (matrix_ * step).squaredNorm();
}

}  // namespace segsurf
