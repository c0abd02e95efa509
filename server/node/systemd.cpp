#include "server/node/systemd.h"

#include <systemd/sd-daemon.h>

#include <string>

namespace segsurf::server {

void notify_systemd(std::string_view state) {
  sd_notify(0, std::string(state).c_str());
}

double watchdog_seconds() {
  std::uint64_t microseconds = 0;
  return sd_watchdog_enabled(0, &microseconds) > 0 ? 1e-6 * static_cast<double>(microseconds) : 0;
}

}  // namespace segsurf::server
