#pragma once

#include "server/http/http_server.h"
#include "server/node/services.h"

namespace segsurf::server {

/// /healthz, /readyz and /metrics.
HttpResponse status_page(Services& services, const std::string& path, int open_associations);

}  // namespace segsurf::server
