#pragma once

#include <cstdint>
#include <vector>

#include "pipeline/certify/promise.h"
#include "pipeline/mesh/mesh.h"
#include "pipeline/volume/mask.h"

// Proven bounds on the distance between a mesh and a reference. They hold for every point of every
// triangle and face, and are the same on any number of threads.
// \pre For all: the meshes have triangles, valid indices and finite coordinates.

namespace segsurf {

struct Nearness {
  /// Meaningful if holds(). Rounded up to three digits, and never above the limit.
  double bound_mm = 0;
  /// The corners of the triangles that are beyond the limit, and of those nearest to the parts of
  /// the reference that have no surface within it. Ascending.
  std::vector<std::uint32_t> points;
  /// The mask's voxels at those parts.
  std::vector<Voxel> voxels;

  bool holds() const { return points.empty() && voxels.empty(); }
};

/// Both ways between a closed mesh and the boundary of a mask's voxels. The bound is at most 8 %
/// above the truth, or else it is half a voxel's diagonal, or the limit if that is lower. Planes
/// that are shifted to and fro add up to the width of that shift.
/// \pre `enclosed` has the voxel centres that the mesh encloses.
Nearness nearness_to_voxels(const Mesh& mesh, const Mask& enclosed, const Mask& mask,
                            const Grid& grid, const DeviationLimit& limit);

/// Only from the mesh, which may be open, to the boundary.
Nearness nearness_of_patch(const Mesh& mesh, const Mask& mask, const Grid& grid,
                           const DeviationLimit& limit);

/// Between two meshes. The bound is at most 8 % above the truth, or else it is `least_mm`.
/// \pre `least_mm` is above 0. The time grows as it falls, where the meshes nearly coincide.
Nearness nearness_to_mesh(const Mesh& mesh, const Mesh& reference, Ways ways, double least_mm,
                          const DeviationLimit& limit);

}  // namespace segsurf
