#pragma once

#include "server/transports/parcel.h"

namespace segsurf::server {

/// Writes a result's outputs into a new subfolder of the destination's, which appears whole or not
/// at all. Its name is made of the accession number and the result's UID, so doing it again adds no
/// other. \throw std::system_error
void drop_in_folder(DcmDataset& result, const std::string& destination_name,
                    const config::Config& config);

}  // namespace segsurf::server
