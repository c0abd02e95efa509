#pragma once

#include "server/http/message.h"
#include "server/node/services.h"

namespace segsurf::server {

/// /healthz, /readyz and /metrics. Nothing for another path. \throw HttpError
std::optional<HttpResponse> status_page(Services& services, const HttpRequest& request,
                                        int open_associations);

}  // namespace segsurf::server
