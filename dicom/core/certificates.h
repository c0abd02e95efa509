#pragma once

#include <filesystem>

namespace segsurf::dicom {

/// A certificate that ends sooner than this is warned of.
inline constexpr double kCertificateNoticeDays = 30;

/// Until the first certificate in a PEM file ends. Negative if it has.
/// \throw std::runtime_error if the file holds none.
double certificate_days_left(const std::filesystem::path& file);

}  // namespace segsurf::dicom
