// For meshes from other writers, which need a description and not a verdict. A writer may have
// repeated a point for each triangle, so a mesh that is open as indexed is judged again with equal
// points merged.

#include "pipeline/certify/inspect.h"

#include "pipeline/certify/crossings.h"
#include "pipeline/certify/enclosure.h"
#include "pipeline/certify/nesting.h"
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
  result.finite_volume = result.closed && !result.self_crossing && result.measures.volume_mm3 > 0 &&
                         shells_face_outward(mesh, topology);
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

Mask enclosed_voxels_beyond(const Mesh& mesh, const Grid& grid) {
  const double reach_mm = bounding_box(mesh).diagonal().norm();
  const auto steps = [reach_mm](double step_mm) {
    return static_cast<int>(std::min(reach_mm / step_mm, 2000.0)) + 1;
  };
  const Voxel margin{steps(grid.across_mm.norm()), steps(grid.down_mm.norm()),
                     steps(grid.pitch_mm())};
  Grid wide{grid.across_mm,
            grid.down_mm,
            {},
            grid.columns + 2 * margin.column,
            grid.rows + 2 * margin.row};
  const Vec3 pitch_mm = grid.pitch_mm() * grid.normal();
  for (int plane = -margin.plane; plane < grid.planes() + margin.plane; ++plane) {
    const int nearest = std::clamp(plane, 0, grid.planes() - 1);
    wide.origins_lps.emplace_back(grid.centre_lps({-margin.column, -margin.row, nearest}) +
                                  (plane - nearest) * pitch_mm);
  }
  return shifted(enclosed_voxels(mesh, wide), {-margin.column, -margin.row, -margin.plane});
}

}  // namespace segsurf
