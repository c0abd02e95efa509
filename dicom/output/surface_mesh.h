#pragma once

#include "dicom/core/dcmtk.h"
#include "pipeline/mesh/measure.h"

namespace segsurf::dicom {

enum class IndexLists {
  long_lists,
  retired_16_bit,  ///< For at most 65,535 points.
};

/// Writes the points, normals and primitives of a Surface Sequence item, in place of any that it
/// has.
void write_mesh(const Mesh& mesh, const PointDistances& distances, IndexLists lists,
                DcmItem& surface);

}  // namespace segsurf::dicom
