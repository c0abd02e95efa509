#pragma once

#include <memory>
#include <vector>

#include "dicom/core/dcmtk.h"
#include "pipeline/formats/model.h"

// Other forms of one of our Surface Segmentations. Their UIDs derive from its UID, and their dates
// are its dates, so that making them again gives the same instances.

namespace segsurf::dicom {

using Instances = std::vector<std::unique_ptr<DcmDataset>>;

/// With the retired 16-bit index lists. A surface of more than 65,535 points becomes several, each
/// with Finite Volume and Manifold from a check of its own.
std::unique_ptr<DcmDataset> make_16_bit_surfaces(DcmDataset& surfaces);

/// An Encapsulated STL for each segment, in one series and one model group.
Instances make_encapsulated_stl(DcmDataset& surfaces);

/// An Encapsulated MTL, then the Encapsulated OBJ of all segments that refers to it.
Instances make_encapsulated_obj(DcmDataset& surfaces);

/// The same two for the segments joined into one body. `statement` says how it was made.
Instances make_encapsulated_stl(DcmDataset& surfaces, const Part& solid,
                                std::string_view statement);
Instances make_encapsulated_obj(DcmDataset& surfaces, const Part& solid,
                                std::string_view statement);

}  // namespace segsurf::dicom
