#pragma once

#include <filesystem>
#include <optional>

#include "dicom/input/source.h"
#include "pipeline/formats/label_volume.h"

namespace segsurf::dicom {

/// Makes a Source of masks that came without DICOM. `reference` gives patient, study and frame of
/// reference; without one they are new, and the patient is unnamed.
/// \throw InputRefused
Source make_source(Grid grid, std::vector<LabelledMask> masks, const LabelTable& labels,
                   DcmDataset* reference);

/// The header of a DICOM file, or of the one series in a folder. See also Reference.
/// \throw InputRefused unless it names a study and a frame of reference.
std::shared_ptr<DcmDataset> read_reference(const std::filesystem::path& path);

/// The regular files in a folder, sorted, but for hidden ones.
std::vector<std::filesystem::path> list_files(const std::filesystem::path& folder);

}  // namespace segsurf::dicom
