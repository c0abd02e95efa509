#pragma once

#include <memory>
#include <string_view>

#include "dicom/core/dcmtk.h"
#include "pipeline/volume/segmentation.h"

namespace segsurf::dicom {

/// A BINARY Segmentation of a made-up patient, without its empty frames, for demonstrations and
/// tests. All its UIDs derive from `seed`.
std::unique_ptr<DcmDataset> make_phantom_seg(const Segmentation& segmentation,
                                             std::string_view seed);

}  // namespace segsurf::dicom
