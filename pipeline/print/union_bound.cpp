// The union's boundary is never built. Three facts bound the distance to it all the same.
//
// 1. Each point of the solid's surface is near a point outside the union. The certifier has shown
//    it to be near a face of the mask. Half a voxel's diagonal from any point of that face is a
//    centre that is not in the mask, and so in no part.
// 2. It is also near a point of the union, on some part's triangle. The boundary lies between
//    those two points, so it is no farther away than the farther one.
// 3. Each point of each part's triangles, which hold the union's boundary, is near the solid's
//    surface or inside it.

#include "pipeline/print/union_bound.h"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "pipeline/base/errors.h"
#include "pipeline/certify/enclosure.h"
#include "pipeline/certify/nearness.h"
#include "pipeline/certify/proof.h"
#include "pipeline/certify/triangle_tree.h"
#include "pipeline/mesh/closest.h"
#include "pipeline/volume/row_index.h"

namespace segsurf::print {
namespace {

constexpr double kFarthestSteps = 4;
constexpr std::size_t kTrianglesAtOnce = 512;

double half_diagonal_mm(const Grid& grid) {
  return std::numbers::sqrt3 / 2 * grid.across_mm.norm();
}

/// A closed surface with what it encloses.
struct Body {
  const TriangleTree& surface;
  const RowIndex& enclosed;
  const Grid& grid;
};

/// For prove(): the distance to a body, which is 0 inside it. The witness is a triangle of its
/// surface, or a ball inside it.
class BodyWitness {
 public:
  BodyWitness(const Body& body, const Gauge& gauge) : body_(body), triangle_(body.surface, gauge) {}

  const Gauge& gauge() const { return triangle_.gauge(); }
  void expect(int place) { triangle_.expect(place); }

  double reach(const Piece& piece, double enough) const {
    if (ball_radius_mm_ == 0) return triangle_.reach(piece, enough);
    double farthest_mm = ball_radius_mm_;
    for (const Vec3& corner : piece.corners())
      farthest_mm = std::max(farthest_mm, (corner - ball_centre_).norm());
    return farthest_mm - ball_radius_mm_;
  }

  double aim(const Vec3& point, double top) {
    const double distance_mm = triangle_.aim(point, top);
    // Well farther from the surface than from a voxel centre, the point is on that centre's side.
    const Grid& grid = body_.grid;
    const Eigen::Array3i nearest =
        ((point - grid.origins_lps.front()) / grid.across_mm.norm()).array().round().cast<int>();
    const bool is_inside = distance_mm > 1.5 * half_diagonal_mm(grid) &&
                           body_.enclosed.contains({nearest.x(), nearest.y(), nearest.z()});
    ball_centre_ = point;
    // The tree compares 32-bit boxes, so a triangle may be a trace nearer than the one it finds.
    ball_radius_mm_ = is_inside ? 0.95 * distance_mm : 0;
    return is_inside ? 0 : distance_mm;
  }

 private:
  const Body& body_;
  TriangleWitness triangle_;
  Vec3 ball_centre_ = Vec3::Zero();
  double ball_radius_mm_ = 0;
};

/// At least `least_mm`, and infinite if it is beyond the limit.
double bound_from_parts(const Mesh& parts, const Mesh& solid, const Grid& grid, double least_mm,
                        const DeviationLimit& limit) {
  std::vector<Vec3> points;
  points.reserve(solid.points_lps.size());
  for (const Vec3f& point : solid.points_lps) points.emplace_back(point.cast<double>());
  const TriangleTree tree(points, solid.triangles);
  const Mask enclosed = find_enclosure(solid, analyse_topology(solid), grid).voxels;
  const RowIndex index(enclosed.runs());
  const Body body{tree, index, grid};
  const Gauges gauges(limit, Eigen::Matrix3d::Identity());

  const std::size_t count = parts.triangles.size();
  return climb_together(chunk_count(count, kTrianglesAtOnce), least_mm,
                        [&](std::size_t task, double start_mm) {
                          Judge<BodyWitness> judge(body, gauges, start_mm);
                          const std::size_t end = std::min(count, (task + 1) * kTrianglesAtOnce);
                          for (std::size_t i = task * kTrianglesAtOnce; i < end; ++i) {
                            const auto [a, b, c] = corners_of(parts, parts.triangles[i]);
                            if (!judge.passes({a, b, c}, 0)) return HUGE_VAL;
                          }
                          return judge.bound_mm();
                        });
}

}  // namespace

double bound_to_union(const CertifiedSurface& solid, const Mesh& parts, const Grid& grid) {
  const DeviationLimit limit{.radius_mm = kFarthestSteps * grid.across_mm.norm()};
  const double to_outside_mm = solid.deviation().value().bound_mm + half_diagonal_mm(grid);
  const Nearness to_parts =
      nearness_to_mesh(solid.mesh(), parts, Ways::from_mesh, to_outside_mm, limit);
  const double bound_mm =
      to_parts.holds() ? bound_from_parts(parts, solid.mesh(), grid, to_parts.bound_mm, limit)
                       : HUGE_VAL;
  if (std::max(bound_mm, to_outside_mm) > limit.radius_mm) {
    throw MeshingFailed(fmt::format(
        "the solid cannot be certified: it is more than {:.3g} mm from the segments' surfaces",
        limit.radius_mm));
  }
  return rounded_up(bound_mm);
}

}  // namespace segsurf::print
