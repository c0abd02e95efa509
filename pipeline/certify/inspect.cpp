#include "pipeline/certify/inspect.h"

#include "pipeline/certify/crossings.h"
#include "pipeline/certify/enclosure.h"
#include "pipeline/mesh/operations.h"

namespace segsurf {
namespace {

Inspection inspect_as_indexed(const Mesh& mesh) {
  const Topology topology = analyse_topology(mesh);
  Inspection result{.measures = measure(mesh, topology),
                    .closed = topology.closed && !mesh.triangles.empty()};
  const Complex complex{mesh.points_lps, mesh.triangles,
                        std::vector<std::uint32_t>(mesh.triangles.size())};
  result.self_crossing =
      !find_crossings(complex, result.closed && topology.manifold ? Fans::closed : Fans::any)
           .empty();
  result.manifold = result.closed && topology.manifold && !result.self_crossing;
  result.finite_volume = result.closed && !result.self_crossing && result.measures.volume_mm3 > 0;
  return result;
}

}  // namespace

Inspection inspect(const Mesh& mesh) {
  return analyse_topology(mesh).closed ? inspect_as_indexed(mesh)
                                       : inspect_as_indexed(merge_equal_points(mesh));
}

Mask enclosed_voxels(const Mesh& mesh, const Grid& grid) {
  const Mesh merged = merge_equal_points(mesh);
  return find_enclosure(merged, analyse_topology(merged), grid).voxels;
}

}  // namespace segsurf
