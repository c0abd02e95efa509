#pragma once

#include "pipeline/methods/lattice/fan_mesh.h"
#include "pipeline/methods/lattice/slide.h"

namespace segsurf::lattice {

struct VolumeGoal {
  /// With a leeway vertices follow their normals. Without, they slide along their lattice edges.
  Leeway leeway;
  /// None, or for each label what the volume of its voxels is to be multiplied by.
  std::vector<double> label_scales;
};

/// Offsets each shell until it holds about the volume of its voxels, as far as its vertices'
/// freedom allows. Then places the hubs and sets the normals.
void restore_volumes(FanMesh& mesh, const Frame& frame, const VolumeGoal& goal);

/// The same, with the leeway given as a distance from the middles of the edges.
void restore_volumes(FanMesh& mesh, const Frame& frame, float reach_mm);

/// The same, but the `held` vertices stay. Returns whether any vertex moved.
bool restore_volumes_again(FanMesh& mesh, const Frame& frame, float reach_mm,
                           const std::vector<bool>& held);

}  // namespace segsurf::lattice
