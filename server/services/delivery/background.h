#pragma once

#include "outputs/dossier.h"
#include "server/services/intake/image_fetcher.h"
#include "server/services/services.h"

namespace segsurf::server {

/// What the node knows of a job's result, for its outputs. The fetcher must outlast it.
/// \pre The view is from show_job, and has a result.
outputs::Background background_of(const JobView& view, const Services& services,
                                  ImageFetcher& fetcher, const std::stop_token& stop);

/// The masks of the result's segments as they came, without the profile's cleaning.
/// \throw InputRefused
dicom::Source read_job_input(const std::filesystem::path& input, const std::string& report);

}  // namespace segsurf::server
