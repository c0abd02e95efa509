#include "pipeline/correct/soundness.h"

#include <fmt/format.h>

#include <algorithm>

#include "pipeline/certify/crossings.h"
#include "pipeline/certify/nesting.h"
#include "pipeline/mesh/closest.h"

namespace segsurf {

std::optional<EditRefused> find_new_flaw(const Mesh& before, const Mesh& after) {
  // A triangle that was split has a new point, so it counts as moved.
  std::vector<bool> moved(after.points_lps.size(), true);
  for (std::size_t i = 0; i < before.points_lps.size(); ++i)
    moved[i] = before.points_lps[i] != after.points_lps[i];
  Eigen::AlignedBox3d changed;
  for (const Triangle& triangle : after.triangles) {
    if (std::ranges::any_of(triangle, [&moved](std::uint32_t point) { return moved[point]; }))
      changed.extend(box_of(corners_of(after, triangle)));
  }
  Complex near{after.points_lps};
  for (const Triangle& triangle : after.triangles) {
    if (changed.intersects(box_of(corners_of(after, triangle)))) near.triangles.push_back(triangle);
  }
  if (near.triangles.empty()) return {};
  near.surfaces.resize(near.triangles.size());
  const std::vector<TrianglePair> crossings = find_new_crossings(near, moved);
  if (!crossings.empty()) {
    const auto [first, second] = std::ranges::min(crossings);
    const Vec3 place = shortest_span(corners_of(after, near.triangles[first]),
                                     corners_of(after, near.triangles[second]))
                           .from;
    return EditRefused(EditRefused::Cause::unsound,
                       fmt::format("the surface would cross itself at {:.1f}, and so be unsound",
                                   fmt::join(place, ",")),
                       place);
  }
  if (shells_face_outward(after, analyse_topology(after))) return {};
  return EditRefused(EditRefused::Cause::unsound,
                     "the surface would be unsound: a piece would end up inside another or inside "
                     "out, or a cavity outside its piece",
                     changed.center());
}

}  // namespace segsurf
