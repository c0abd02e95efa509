#pragma once

#include "dicom/input/source.h"

namespace segsurf::server {

/// The masks of a result's segments as they came, without the profile's cleaning. `report` is the
/// result's, as JSON. If the input is a Surface Segmentation, the masks are empty, on a grid around
/// the surfaces. \throw InputRefused
dicom::Source read_job_input(const std::filesystem::path& input, const std::string& report);

}  // namespace segsurf::server
