// Parts of the configuration in words.
#pragma once

#include "config/config.h"

namespace segsurf::config {

std::string describe(const dicom::Peer& peer);
std::string describe(const Destination& destination);

/// Empty if there is none.
std::string describe_image_source(const Config& config);

}  // namespace segsurf::config
