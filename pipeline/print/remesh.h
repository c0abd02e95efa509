#pragma once

#include "pipeline/certify/certify.h"
#include "pipeline/print/union_samples.h"

namespace segsurf::print {

/// A simplified surface through the cuts, certified both ways against the samples' voxels. Unlike a
/// profile's, it is neither smoothed nor offset: the cuts are exact.
/// \throw MeshingFailed
CertifiedSurface remesh(UnionSamples samples, const Grid& grid);

}  // namespace segsurf::print
