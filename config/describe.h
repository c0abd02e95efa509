// Parts of the configuration in words.
#pragma once

#include "config/config.h"

namespace segsurf::config {

std::string describe(const dicom::Peer& peer);
std::string describe(const Destination& destination);

}  // namespace segsurf::config
