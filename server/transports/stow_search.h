#pragma once

#include "server/jobs/receipt.h"
#include "server/transports/web_client.h"

namespace segsurf::server {

/// Looks by QIDO-RS (PS3.18 10.6) for an instance that a service says it has stored, since one that
/// filters what it gets may say so all the same. Returns the receipt of a failure; nothing if the
/// instance is found, or if the service offers no search.
std::optional<Receipt> confirm_by_search(WebClient& client, const std::string& root,
                                         DcmItem& instance, const std::stop_token& stop);

}  // namespace segsurf::server
