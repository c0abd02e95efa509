#pragma once

#include "dicom/input/volume_source.h"
#include "pipeline/formats/model.h"

namespace segsurf::dicom {

/// Makes a Source of surfaces that came without voxels, for the methods that fit. Each segment
/// keeps its surface, and gets a mask to be measured against, on a grid of 128 voxels a side at
/// most. \throw InputRefused
Source make_mesh_source(std::vector<Part> parts, DcmDataset* reference);

}  // namespace segsurf::dicom
