// This is kriging. The height is taken to be a quadric, as in fit.cpp, plus a smooth random part
// whose values are the more alike the nearer they are. Its likeliest value anywhere is then a
// weighted sum of that place's covariances with the knots, and one linear system gives the weights.
//
// The invariant is that this system is positive definite: it is a sum of covariances, with each
// knot's own variance on the diagonal. So any knots will do, even few or all in a line.

#include "pipeline/methods/lattice/estimate/height_spline.h"

#include <cassert>
#include <cmath>
#include <numbers>

namespace segsurf::lattice {
namespace {

/// All in units. The random part's width and its usual height:
constexpr float kDetailUnits = 5;
constexpr double kDetailHeight = 0.7;
/// The quadric may rise by its own radius, which leaves it as good as free.
constexpr float kQuadricUnits = 7;

}  // namespace

HeightSpline::HeightSpline(const Site& centre, std::span<const Site> knots, float unit_mm)
    : centre_(centre.point),
      frame_(centre.normal, kQuadricUnits * unit_mm),
      unit_mm_(unit_mm),
      factor_(std::ssize(knots), std::ssize(knots)),
      weights_(std::ssize(knots)) {
  // Eigen's own factoring chooses its blocks by the processor's caches, and so its rounding too.
  knots_.reserve(knots.size());
  for (Eigen::Index i = 0; i < weights_.size(); ++i) {
    assert(knots[i].precision > 0);
    const Place& place = knots_.emplace_back(place_of(knots[i]));
    auto column = factor_.col(i).head(i);
    for (Eigen::Index j = 0; j < i; ++j) column[j] = covariance(place, knots_[j]);
    whiten(column);
    factor_(i, i) = std::sqrt(covariance(place, place) - column.squaredNorm() +
                              1 / (knots[i].precision * unit_mm * unit_mm));
    weights_[i] = place.height_mm;
  }
  whiten(weights_);
  if (!knots.empty()) surprise_ = weights_.norm() / unit_mm / std::sqrt(knots.size());
  for (Eigen::Index i = weights_.size(); i-- > 0;) {
    weights_[i] /= factor_(i, i);
    weights_.head(i) -= weights_[i] * factor_.col(i).head(i);
  }
}

void HeightSpline::whiten(Eigen::Ref<Eigen::VectorXd> values) const {
  for (Eigen::Index i = 0; i < values.size(); ++i)
    values[i] = (values[i] - values.head(i).dot(factor_.col(i).head(i))) / factor_(i, i);
}

float HeightSpline::doubt_mm(const Site& site) const {
  const Place place = place_of(site);
  Eigen::VectorXd explained(weights_.size());
  for (Eigen::Index i = 0; i < weights_.size(); ++i) explained[i] = covariance(place, knots_[i]);
  whiten(explained);
  return unit_mm_ * std::sqrt(positive_part(covariance(place, place) - explained.squaredNorm()));
}

float HeightSpline::lift_mm(const Site& site) const {
  const Place place = place_of(site);
  double height_mm = 0;
  for (Eigen::Index i = 0; i < weights_.size(); ++i)
    height_mm += weights_[i] * covariance(place, knots_[i]);
  return static_cast<float>(height_mm - place.height_mm) * site.normal.dot(frame_.n);
}

HeightSpline::Place HeightSpline::place_of(const Site& site) const {
  const Vec4f offset = site.point - centre_;
  const double u = offset.dot(frame_.u);
  const double v = offset.dot(frame_.v);
  const double s = 2 / (1 + positive_part(site.normal.dot(frame_.n)));
  Place place{.offset = (offset / (kDetailUnits * unit_mm_)).cast<double>(),
              .height_mm = offset.dot(frame_.n)};
  // With the root of two, the choice of tangents does not matter.
  place.terms << 1, u, v, s * u * u, std::numbers::sqrt2 * s * u * v, s * v * v;
  place.terms *= kQuadricUnits;
  return place;
}

double HeightSpline::covariance(const Place& a, const Place& b) {
  return a.terms.dot(b.terms) +
         kDetailHeight * kDetailHeight / (1 + (a.offset - b.offset).squaredNorm());
}

}  // namespace segsurf::lattice
