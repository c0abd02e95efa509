// Measuring a Surface Segmentation, for `measure` and the console alike.
#pragma once

#include "dicom/input/surface_reader.h"
#include "pipeline/mesh/closest.h"
#include "server/base/json_values.h"

namespace segsurf::server {

/// Segments are given by their places in the file's list, from 0. With no question at all, the
/// sizes of all that have triangles are meant.
struct Questions {
  std::vector<std::size_t> sizes;
  std::vector<std::pair<std::size_t, std::size_t>> distances;
  /// Each end is moved to the nearest point of any surface.
  std::vector<Span> rulers;
};

/// No claim of the file is trusted: a volume or an overlap is given only of surfaces that are found
/// to be sound. docs/commands.md describes the fields.
/// \throw InputRefused if a segment that is asked about has no triangles.
Json measure_surfaces(const dicom::SurfaceFile& file, Questions questions);

}  // namespace segsurf::server
