#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "pipeline/base/stage_clock.h"
#include "pipeline/certify/certify.h"
#include "pipeline/volume/edge_cuts.h"
#include "pipeline/volume/native_grid.h"

namespace segsurf::lattice {

struct LayerOptions {
  bool simplify = true;
  double tolerance_mm = 0;
  std::int64_t max_triangles = 0;  ///< 0 sets no budget.
  /// How far the surfaces may be from the voxels. None means the limit that the tolerance implies.
  std::optional<DeviationLimit> limit;
  /// None, or for each mask its cuts or null.
  std::vector<const EdgeCuts*> cuts;
  /// If set, the surfaces are made on this grid. They are still certified against the masks given.
  const NativeGrid* native = nullptr;
  /// The masks are enlarged, but are meshed as they are.
  bool keeps_steps = false;
  /// After this many failed certifications the whole layer returns to its extracted surfaces.
  int most_repairs = 24;
};

/// Each vector has an entry for each mask.
struct MeshedLayer {
  std::vector<CertifiedSurface> surfaces;
  std::vector<Agreement> agreements;
  std::vector<std::size_t> extracted_points;
  /// See MeshedSegment.
  std::vector<std::string> left_raw_because;
};

/// Extracts, smooths, simplifies and certifies the surfaces of masks that share no voxel. The
/// result may be over the budget. \throw MeshingFailed if not even the extracted surfaces can be
/// certified.
MeshedLayer mesh_layer(std::span<const Mask* const> masks, const Grid& grid,
                       const LayerOptions& options, StageClock& clock);

}  // namespace segsurf::lattice
