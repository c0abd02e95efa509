#pragma once

#include <array>
#include <span>

#include "dicom/input/source.h"
#include "pipeline/methods/method.h"

namespace segsurf::conversion {

struct SegmentReport {
  int number = 0;  ///< In the result.
  int source_number = 0;
  std::string label;
  Colour colour;
  std::int64_t voxels = 0;
  double voxel_volume_mm3 = 0;
  double mesh_volume_mm3 = 0;
  double area_mm2 = 0;
  std::int64_t triangles = 0;
  std::int64_t points = 0;
  std::int64_t surfaces = 0;
  std::int64_t pieces = 0;
  std::int64_t genus = 0;
  std::int64_t wrong_voxels = 0;
  double dice = 0;
  bool touches_edge = false;
  std::size_t layer = 0;
  Algorithm algorithm;
  bool closed = true;
  std::string fallback;
  std::map<std::string, double> figures;
  /// Of all its surfaces together.
  std::optional<Deviation> deviation;
  Cleaning cleaning;
  std::optional<Vec3> native_spacing_mm;
  bool on_native_grid = false;
};

/// What a conversion did. It holds no patient names or IDs.
struct Report {
  std::string profile;
  std::string sop_instance;
  std::vector<SegmentReport> segments;
  std::vector<std::string> warnings;
  std::array<double, kStageNames.size()> seconds{};

  std::int64_t triangles() const;
};

/// All but its `number`.
SegmentReport describe_segment(const Segmentation& segmentation, const MeshedSegment& meshed);

/// Fills in the segments and the warnings. `voxels_before` has each segment's count before
/// cleaning.
Report make_report(const dicom::Source& source, std::span<const MeshedSegment> meshed,
                   std::span<const std::int64_t> voxels_before);

}  // namespace segsurf::conversion
