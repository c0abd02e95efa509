#pragma once

#include "dicom/net/retrieve.h"
#include "server/transports/web_client.h"

namespace segsurf::server {

/// Fetches a series by WADO-RS (PS3.18 10.4), and passes on each file once it is whole.
/// \pre The key's UIDs are digits and dots. \throw dicom::NetworkError, also if the answer is
/// longer than `most_bytes`.
void retrieve_series(const config::WebService& service, const dicom::SeriesKey& key,
                     std::uint64_t most_bytes, const std::stop_token& stop,
                     const std::function<void(std::string&)>& take);

}  // namespace segsurf::server
