#pragma once

#include "server/services/services.h"
#include "server/web/http/sign_in.h"

namespace segsurf::server {

/// /healthz, /readyz and /metrics. Nothing for another path. \throw HttpError
std::optional<HttpResponse> status_page(Services& services, SignIn& sign_in,
                                        const HttpRequest& request, int open_associations);

}  // namespace segsurf::server
