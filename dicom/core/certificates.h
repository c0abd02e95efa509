#pragma once

#include <filesystem>

namespace segsurf::dicom {

/// Until the first certificate in a PEM file ends. Negative if it has.
/// \throw std::runtime_error if the file holds none.
double certificate_days_left(const std::filesystem::path& file);

}  // namespace segsurf::dicom
