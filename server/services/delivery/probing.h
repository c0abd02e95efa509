#pragma once

#include "server/store/queue.h"
#include "server/transports/probe.h"

namespace segsurf::server {

/// Where a storage commitment report may turn up, besides the association that asked for it.
struct ReportPlaces {
  /// A new UID, for the request.
  std::string transaction;
  /// That of the running nodes, if there is one.
  Queue* queue = nullptr;
  /// Whether the report has come in some other way.
  std::function<bool()> has_come;
};

/// Tries a destination of the configuration. \throw dicom::NetworkError, std::system_error
Probe probe_destination(std::shared_ptr<const config::Config> config, const std::string& name,
                        const ReportPlaces& places, const std::stop_token& stop);

}  // namespace segsurf::server
