#include "pipeline/correct/brush.h"

#include <fmt/format.h>

namespace segsurf {
namespace {

/// In radii. An anchor any nearer to the rim would leave room for a spike only.
constexpr double kFarthestAnchor = 0.9;

}  // namespace

SurfacePoint reach_surface(const Mesh& mesh, const Vec3& point_lps, double reach_mm) {
  SurfacePoint nearest = nearest_on_mesh(mesh, point_lps);
  const double gap_mm = (nearest.point - point_lps).norm();
  if (gap_mm > reach_mm) {
    throw EditRefused(EditRefused::Cause::missed,
                      fmt::format("it misses the surface, which is {:.1f} mm away; start on the "
                                  "surface, or widen the radius",
                                  gap_mm));
  }
  return nearest;
}

Brush::Brush(const Mesh& mesh, const Ball& ball)
    : ball_(ball),
      anchor_(reach_surface(mesh, ball.centre_lps, kFarthestAnchor * ball.radius_mm).point),
      footprint_squared_(ball.radius_mm * ball.radius_mm -
                         (anchor_ - ball.centre_lps).squaredNorm()) {}

double Brush::weight(const Vec3& place) const {
  if ((place - ball_.centre_lps).norm() >= ball_.radius_mm) return 0;
  // The share of the way solves |anchor + way / share - centre| = radius.
  const Vec3 way = place - anchor_;
  const double outward = way.dot(anchor_ - ball_.centre_lps);
  const double share =
      (outward + std::sqrt(outward * outward + footprint_squared_ * way.squaredNorm())) /
      footprint_squared_;
  return (1 - share * share) * (1 - share * share);
}

Vec3 Brush::gradient(const Vec3& place) const {
  const double step_mm = 1e-4 * ball_.radius_mm;
  Vec3 slope;
  for (int axis = 0; axis < 3; ++axis) {
    const Vec3 step = step_mm * Vec3::Unit(axis);
    slope[axis] = (weight(place + step) - weight(place - step)) / (2 * step_mm);
  }
  return slope;
}

}  // namespace segsurf
