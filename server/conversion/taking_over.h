// Taking over a Surface Segmentation that the command line or another node has made.
#pragma once

#include <string>

#include "dicom/core/dcmtk.h"
#include "server/base/json_values.h"

namespace segsurf::server {

/// Checks that the surfaces are as sound as they claim to be, and returns their report as JSON. All
/// figures that need the voxels are null. \throw InputRefused
std::string check_and_report(DcmDataset& surfaces);

/// Makes those figures null in a segment's entry.
void clear_voxel_figures(Json& segment);

}  // namespace segsurf::server
