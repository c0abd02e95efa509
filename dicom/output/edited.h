#pragma once

#include <map>

#include "dicom/output/derived.h"
#include "pipeline/methods/method.h"

namespace segsurf::dicom {

/// A new instance in a new series, which cites `original` and has other surfaces in place of some
/// of its own. They are given by their places in Surface Sequence, from 0. UIDs derive from the
/// arguments.
std::unique_ptr<DcmDataset> make_edited(DcmDataset& original,
                                        const std::map<std::size_t, CertifiedSurface>& replacements,
                                        const Algorithm& algorithm);

}  // namespace segsurf::dicom
