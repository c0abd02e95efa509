#include "pipeline/certify/nesting.h"
#include "pipeline/correct/brush.h"
#include "pipeline/mesh/operations.h"

namespace segsurf {

Mesh remove_piece(const Mesh& mesh, const Ball& ball) {
  const Topology topology = analyse_topology(mesh);
  const auto shell_of = [&](const Triangle& each) { return topology.shell_of_point[each[0]]; };
  const std::uint32_t chosen =
      shell_of(mesh.triangles[reach_surface(mesh, ball.centre_lps, ball.radius_mm).triangle]);
  // The shells directly within it go too. Any within those then face the right way still.
  const std::vector<ShellPlace> places = nest_shells(mesh, topology);
  std::vector<Triangle> kept = mesh.triangles;
  std::erase_if(kept, [&](const Triangle& triangle) {
    return shell_of(triangle) == chosen || places[shell_of(triangle)].parent == chosen;
  });
  if (kept.empty()) {
    throw EditRefused(EditRefused::Cause::nothing_left,
                      "that is its only piece; drop the segment instead");
  }
  return select_triangles(mesh, kept);
}

}  // namespace segsurf
