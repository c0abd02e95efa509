// The files in the storage folder that no job needs.
#pragma once

#include "server/services/services.h"

namespace segsurf::server {

/// Deletes what a crash has left behind, and results that no job knows once they are `age_seconds`
/// old. An input that no job knows may have been acknowledged before the queue was restored or
/// lost, and a correction cannot be made again, so each of those becomes a held job.
///
/// Returns in how many seconds to sweep again.
double sweep_spool(Services& services, double age_seconds, const std::stop_token& stop);

}  // namespace segsurf::server
