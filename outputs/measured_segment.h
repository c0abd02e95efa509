// Measurements of stored surfaces. No claim of the file is trusted.
#pragma once

#include "dicom/input/surface_reader.h"
#include "pipeline/certify/inspect.h"
#include "pipeline/mesh/closest.h"

namespace segsurf::outputs {

struct MeasuredSegment {
  /// The file outlasts it. \throw InputRefused if the segment has no triangles.
  MeasuredSegment(const dicom::SurfaceFile& file, std::size_t index);

  /// Only of a surface that is found to be sound.
  std::optional<double> volume_mm3() const;

  const dicom::StoredSegment* stored;
  Mesh mesh;
  Inspection found;
  Span diameter;
};

struct Separation {
  /// The shortest way from one surface to the other, even if one lies within the other.
  Span span;
  double surfaces_apart_mm = 0;
  /// These two only if both are sound. Bodies that overlap are at no distance.
  std::optional<double> overlap_mm3;
  std::optional<double> distance_mm;
};

Separation separation_of(const MeasuredSegment& first, const MeasuredSegment& second);

/// The places in the file's list of the segments that have triangles.
std::vector<std::size_t> segments_with_triangles(const dicom::SurfaceFile& file);

}  // namespace segsurf::outputs
