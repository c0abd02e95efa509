#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

#include "pipeline/methods/lattice/estimate/quadric.h"
#include "pipeline/methods/lattice/estimate/site.h"

namespace segsurf::lattice {

/// A smooth height over a tangent plane that passes through some sites, the knots, each as closely
/// as its precision asks. Unlike a quadric it can follow any number of bends, so it may span a wide
/// gap between knots and still leave each side at that side's own slope.
class HeightSpline {
 public:
  /// The plane is that of `centre`. Details are some five times `unit_mm` across.
  HeightSpline(const Site& centre, std::span<const Site> knots, float unit_mm);

  /// How far the spline is from a site, along the site's normal.
  float lift_mm(const Site& site) const;
  /// The standard deviation of the height at a site, for all that the knots say.
  float doubt_mm(const Site& site) const;
  /// How far the knots stray from a shape as smooth as it presumes, in standard deviations.
  float surprise() const { return surprise_; }

 private:
  struct Place {
    Eigen::Vector4d offset;  ///< From the centre, in details.
    Eigen::Matrix<double, 6, 1> terms;
    double height_mm;
  };

  Place place_of(const Site& site) const;
  /// Divides by the transpose of as much of the factor as there are values.
  void whiten(Eigen::Ref<Eigen::VectorXd> values) const;
  static double covariance(const Place& a, const Place& b);

  Vec4f centre_;
  TangentFrame frame_;
  float unit_mm_;
  std::vector<Place> knots_;
  /// Cholesky's factor of the knots' covariances, in the upper triangle.
  Eigen::MatrixXd factor_;
  Eigen::VectorXd weights_;
  float surprise_ = 0;
};

}  // namespace segsurf::lattice
