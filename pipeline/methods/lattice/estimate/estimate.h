#pragma once

#include "pipeline/methods/lattice/low_pass.h"

namespace segsurf::lattice {

/// The organ's surface near each vertex on an edge.
struct Estimate {
  /// On the surface, and spread evenly over it: not on their edges.
  Buffer<Vec4f> points;
  Buffer<Vec4f> normals;
  /// From 0 where a fit explains the voxels, to 1 where the shape is finer than any fit.
  Buffer<float> misfits;
};

enum class Outlines {
  exact,      ///< Each slice is taken at its word.
  may_stray,  ///< Slices that disagree are trusted less.
};

/// Estimates the smooth surface of which the mesh's positions are measurements.
Estimate estimate_surface(const FanMesh& mesh, const Frame& frame, Outlines outlines,
                          LowPass& filter);

}  // namespace segsurf::lattice
