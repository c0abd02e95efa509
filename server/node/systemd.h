#pragma once

#include <string_view>

namespace segsurf::server {

/// Tells the service manager at $NOTIFY_SOCKET, if there is one, a state such as "READY=1"
/// (sd_notify(3)).
void notify_systemd(std::string_view state);

/// How often it wants "WATCHDOG=1" at the least; 0 if it does not.
double watchdog_seconds();

}  // namespace segsurf::server
