#pragma once

#include "pipeline/correct/tools.h"
#include "pipeline/mesh/closest.h"

namespace segsurf {

/// How strongly a tool acts at each place: wholly at its anchor, the surface's nearest point to the
/// ball's centre, and not at all from the ball's rim on. It is smooth everywhere.
///
/// People click beside a contour as often as on it. So the weight goes by how far a place is on
/// the way from the anchor to the rim, and not by its distance from the centre.
class Brush {
 public:
  /// \throw EditRefused if the ball only grazes the surface, or misses it.
  Brush(const Mesh& mesh, const Ball& ball);

  const Ball& ball() const { return ball_; }
  const Vec3& anchor() const { return anchor_; }
  /// The radius of the circle in which the ball meets a flat surface through the anchor.
  double footprint_mm() const { return std::sqrt(footprint_squared_); }

  double weight(const Vec3& place) const;
  Vec3 gradient(const Vec3& place) const;

 private:
  Ball ball_;
  Vec3 anchor_;
  double footprint_squared_;
};

/// \throw EditRefused if it is farther than `reach_mm`.
SurfacePoint reach_surface(const Mesh& mesh, const Vec3& point_lps, double reach_mm);

}  // namespace segsurf
