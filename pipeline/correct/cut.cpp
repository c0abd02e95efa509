// A cut takes a convex knife away from the solid, exactly. Rounding the points along the wound to
// the precision of a file can then fold a sliver, where the knife passed within micrometres of an
// old point. So the result is checked whole, and the knife is nudged until it is sound.
#include <numbers>

#include "pipeline/certify/certify.h"
#include "pipeline/correct/brush.h"
#include "pipeline/correct/subtract.h"

namespace segsurf {
namespace {

constexpr int kMostNudges = 8;
constexpr double kNudgeMm = 0.001;
constexpr int kBallCorners = 1000;
constexpr int kDiscCorners = 64;
constexpr double kConeLengths = 1000;

Mesh cut_with(const Mesh& mesh, std::vector<Vec3> knife, const Vec3& place_lps) {
  for (int nudges = 0; nudges <= kMostNudges; ++nudges) {
    std::optional<Mesh> rest = subtract_hull(mesh, knife);
    if (rest && rest->triangles.empty()) {
      throw EditRefused(EditRefused::Cause::nothing_left,
                        "nothing of it would be left; drop the segment instead");
    }
    if (rest && rest->points_lps == mesh.points_lps)
      throw EditRefused(EditRefused::Cause::missed, "there is nothing there to cut off");
    if (rest && CertifiedSurface::solid(*rest)) return *std::move(rest);
    for (Vec3& corner : knife) corner += kNudgeMm * Vec3(0.36, 0.48, 0.8);
  }
  throw EditRefused(EditRefused::Cause::unsound,
                    "the wound's edge would be unsound; move the cut a little", place_lps);
}

}  // namespace

Mesh cut_ball(const Mesh& mesh, const Ball& ball) {
  // A ball that does not reach the surface could only hollow the solid out.
  reach_surface(mesh, ball.centre_lps, ball.radius_mm);
  std::vector<Vec3> knife;
  // A spiral by the golden angle spreads the corners evenly.
  for (int i = 0; i < kBallCorners; ++i) {
    const double height = 1 - (2 * i + 1.0) / kBallCorners;
    const double width = std::sqrt(1 - height * height);
    const double angle = 2 * std::numbers::pi * std::numbers::phi * i;
    knife.emplace_back(ball.centre_lps + ball.radius_mm * Vec3(width * std::cos(angle),
                                                               width * std::sin(angle), height));
  }
  return cut_with(mesh, std::move(knife), ball.centre_lps);
}

Mesh cut_plane(const Mesh& mesh, const Vec3& point_lps, const Vec3& towards,
               std::optional<double> radius_mm) {
  const Eigen::AlignedBox3d box = bounding_box(mesh).cast<double>();
  const double beyond_all_mm = 1.5 * (box.diagonal().norm() + (box.center() - point_lps).norm());
  const Vec3 axis = towards.normalized();
  const Vec3 spoke = radius_mm.value_or(beyond_all_mm) * axis.unitOrthogonal();
  // A cone so slender that it is all but a prism. A prism's sides would each need a diagonal, which
  // runs within micrometres of an edge where it starts, and makes slivers there.
  std::vector<Vec3> knife{point_lps + kConeLengths * beyond_all_mm * axis};
  for (int i = 0; i < kDiscCorners; ++i) {
    const double angle = 2 * std::numbers::pi * (i + 0.3) / kDiscCorners;
    knife.emplace_back(point_lps + Eigen::AngleAxisd(angle, axis) * spoke);
  }
  return cut_with(mesh, std::move(knife), point_lps);
}

}  // namespace segsurf
