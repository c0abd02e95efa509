// Who may use the HTTP port. Each function throws an HttpError at a request that it turns away.
#pragma once

#include "config/config.h"
#include "server/web/http/message.h"

namespace segsurf::server {

/// Turns away what another site's page could make a browser send: a foreign Origin, or a Host that
/// is not ours, as after DNS rebinding.
void check_site(const config::Http& http, const HttpRequest& request);

/// The user's name by HTTP Basic; empty if no users are configured.
std::string authenticate(const config::Http& http, const HttpRequest& request);

}  // namespace segsurf::server
