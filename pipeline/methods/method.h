#pragma once

#include <optional>
#include <string>
#include <vector>

#include "pipeline/base/stage_clock.h"
#include "pipeline/certify/certify.h"
#include "pipeline/mesh/nurbs.h"
#include "pipeline/mesh/tet_mesh.h"
#include "pipeline/methods/grid_choice.h"
#include "pipeline/methods/profile.h"
#include "pipeline/volume/segmentation.h"

namespace segsurf {

/// The surface processing algorithm families of CID 7162, in the order of their codes.
enum class AlgorithmFamily {
  neighborhood_analysis,
  adaptive_filtering,
  edge_detection,
  morphological_operations,
  histogram_analysis,
  multi_scale_filtering,
  cluster_analysis,
  multispectral_processing,
  manual_processing,
  artificial_intelligence,
  deformable_models,
};

struct Algorithm {
  AlgorithmFamily family = AlgorithmFamily::neighborhood_analysis;
  std::string name;
  std::string version;
  std::string parameters;
};

/// What was done to a surface after it was first generated.
struct Processing {
  Algorithm algorithm;
  std::string description;  ///< At most 64 characters.
  double point_ratio = 1;   ///< Points that remain, over points generated.
};

/// What cleaning did to a segment's mask before it was meshed.
struct Cleaning {
  std::int64_t removed_voxels = 0;
  std::int64_t added_voxels = 0;

  bool changed() const { return removed_voxels > 0 || added_voxels > 0; }
};

/// What a method made of one segment.
struct MeshedSegment {
  std::size_t segment = 0;  ///< Index into Segmentation::segments.
  /// One, or one for each piece.
  std::vector<CertifiedSurface> surfaces;
  Agreement agreement;
  /// Segments of one layer are certified not to overlap.
  std::size_t layer = 0;
  Algorithm generation;
  std::optional<Processing> processing;
  /// Why the profile's own method did not serve it; empty if it did.
  std::string fallback;
  /// What else the method measured, by the names that the report gives it.
  std::map<std::string, double> figures;
  /// What the surfaces were tessellated from.
  std::vector<Nurbs> splines;
  /// Of all segments. Regions are their numbers, and -1 outside.
  std::shared_ptr<const TetMesh> cells;
  /// If the masks were enlarged from a coarser grid: its spacing across, down and between planes.
  std::optional<Vec3> native_spacing_mm;
  /// Whether the surface was made on that grid.
  bool on_native_grid = false;
  /// The agreement and the surfaces' deviations are measured on the mask that this left.
  Cleaning cleaning;
  /// Meaningful if there is a native grid that the surface was not made on.
  StepsKept steps_kept = StepsKept::by_base;
  /// If smoothing had to be undone on most or all of the surface: the likely cause, with the key to
  /// change. Otherwise empty.
  std::string left_raw_because;
};

/// A way to mesh. Returns an entry for each segment that is not empty, in the segments' order.
/// \throw MeshingFailed
using Method = std::vector<MeshedSegment> (*)(const Segmentation&, const Profile&, StageClock&);

}  // namespace segsurf
