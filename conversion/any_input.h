// Reads any kind of input, which it tells by the content.
#pragma once

#include <functional>

#include "dicom/input/reference.h"
#include "dicom/input/source.h"
#include "pipeline/formats/segment_terms.h"
#include "pipeline/volume/threshold.h"

namespace segsurf::conversion {

/// What an input that is no SEG or RT Structure Set may need besides. docs/inputs.md describes
/// each.
struct InputOptions {
  std::optional<dicom::Reference> reference;
  LabelTable labels;
  std::optional<ThresholdOptions> threshold;
  std::string series;
  /// The input is a folder with a mask for each segment.
  bool combine = false;
};

/// `choose_segments`, if given, may drop segments. The masks of a DICOM input are read after it.
/// \throw InputRefused
dicom::Source read_any_input(const std::filesystem::path& input, const Profile& profile,
                             const InputOptions& options,
                             const std::function<void(dicom::Source&)>& choose_segments = {});

/// Reads a SEG or RT Structure Set. If `segments` has any numbers, only those are read.
/// \throw InputRefused
dicom::Source read_dicom(const std::filesystem::path& file, const Profile& profile,
                         std::span<const int> segments = {});

/// \throw InputRefused
LabelTable read_label_file(const std::filesystem::path& path);

/// Whether a profile also takes surfaces as its input.
bool fits_surfaces(const Profile& profile);

/// The SOP class of a DICOM file; none if it is another kind of file.
/// \throw InputRefused if it is damaged.
std::optional<std::string> sop_class_of(const std::filesystem::path& file);

/// The whole data set if the file is a Surface Segmentation, else null.
/// \throw InputRefused
std::shared_ptr<DcmDataset> read_if_surfaces(const std::filesystem::path& file);

}  // namespace segsurf::conversion
