#pragma once

#include "server/services/services.h"
#include "server/web/http/message.h"

namespace segsurf::server {

/// /healthz, /readyz and /metrics. Nothing for another path. \throw HttpError
std::optional<HttpResponse> status_page(Services& services, const HttpRequest& request,
                                        int open_associations);

}  // namespace segsurf::server
