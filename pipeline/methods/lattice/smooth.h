#pragma once

#include <span>

#include "pipeline/methods/lattice/fan_mesh.h"
#include "pipeline/methods/lattice/slide.h"
#include "pipeline/volume/edge_cuts.h"

namespace segsurf::lattice {

/// Moves vertices to where their edges are known to be cut. `cuts` has an entry, or null, for each
/// label. On a wall between two labels that both know, the cut is half-way between theirs.
void place_on_cuts(FanMesh& mesh, const Frame& frame, std::span<const EdgeCuts* const> cuts);

/// Slides each vertex along its own edge until the surface is as smooth as the voxel centres allow.
/// For masks whose steps are no measurement, and must be kept all the same.
void smooth_on_edges(FanMesh& mesh, const Frame& frame);

/// Moves the vertices onto an estimate of the organ's surface. Without leeway each slides along
/// its own edge, and no voxel centre changes side.
void smooth_surface(FanMesh& mesh, const Frame& frame, const Leeway& leeway);

/// The same, with the leeway given as a distance from the middles of the edges.
void smooth_freely(FanMesh& mesh, const Frame& frame, float reach_mm);

}  // namespace segsurf::lattice
