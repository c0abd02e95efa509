#pragma once

#include "config/config.h"
#include "server/web/http/message.h"

namespace segsurf::server {

/// Turns away what another site's page could make a browser send: a foreign Origin, or a Host that
/// is not ours, as after DNS rebinding. \throw HttpError
void check_site(const config::Http& http, const HttpRequest& request);

}  // namespace segsurf::server
