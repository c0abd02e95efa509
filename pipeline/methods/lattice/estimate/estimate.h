#pragma once

#include <optional>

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

/// Estimates the smooth surface of which the mesh's positions are measurements. Without
/// `leeway_mm`, each is taken at its word. With it, noisy ones are trusted less; it is how far the
/// surface may then leave its edges, along each axis.
Estimate estimate_surface(const FanMesh& mesh, const Frame& frame,
                          const std::optional<Vec4f>& leeway_mm, LowPass& filter);

}  // namespace segsurf::lattice
