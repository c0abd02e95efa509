// A pull bends space: each place x goes to x + weight(x) * drag. While the drag is under about 0.6
// radii no two places go to the same one, so no shape can come to cross itself, however thin it is
// or however many pieces it has. Only flat triangles can, where two walls are closer than the
// triangles follow the bend. Finer ones mend that.
#include "pipeline/correct/brush.h"
#include "pipeline/correct/refine.h"
#include "pipeline/correct/soundness.h"

namespace segsurf {
namespace {

/// With this many edges from the anchor to the rim, any point moves within 3 % of the drag of
/// where it should.
constexpr double kEdgesPerRadius = 7;
constexpr int kMostHalvings = 2;

void bend(Mesh& mesh, const Brush& brush, const Vec3& drag_mm) {
  for (std::size_t i = 0; i < mesh.points_lps.size(); ++i) {
    const Vec3 point = mesh.points_lps[i].cast<double>();
    const double weight = brush.weight(point);
    if (weight == 0) continue;
    mesh.points_lps[i] = (point + weight * drag_mm).cast<float>();
    if (mesh.normals.empty()) continue;
    // A normal goes by the cofactors of the bend's derivative, so the shading has no seam.
    const Vec3 slope = brush.gradient(point);
    const Vec3 normal = mesh.normals[i].cast<double>();
    const Vec3 turned = (1 + slope.dot(drag_mm)) * normal - drag_mm.dot(normal) * slope;
    if (!turned.isZero()) mesh.normals[i] = turned.normalized().cast<float>();
  }
}

}  // namespace

Mesh pull_surface(const Mesh& mesh, const Ball& ball, const Vec3& drag_mm) {
  const Brush brush(mesh, ball);
  if (drag_mm.isZero(0)) return mesh;
  // A longer drag that crosses does so in earnest, and finer triangles would only take time.
  const int most_halvings = drag_mm.norm() < ball.radius_mm ? kMostHalvings : 0;
  for (int halvings = 0;; ++halvings) {
    Mesh pulled =
        refine_within(mesh, ball, std::ldexp(brush.footprint_mm() / kEdgesPerRadius, -halvings));
    bend(pulled, brush, drag_mm);
    const std::optional<EditRefused> flaw = find_new_flaw(mesh, pulled);
    if (!flaw) return pulled;
    if (halvings == most_halvings) throw EditRefused(*flaw);
  }
}

}  // namespace segsurf
