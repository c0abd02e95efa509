#pragma once

#include "server/base/metrics.h"
#include "server/store/queue.h"

namespace segsurf::server {

/// One that logs each change, and counts those of deliveries.
Journal make_journal(Metrics& metrics);

}  // namespace segsurf::server
