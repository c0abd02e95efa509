#include "server/services/delivery/probing.h"

#include "server/store/commitments.h"
#include "server/transports/transport.h"

namespace segsurf::server {

Probe probe_destination(std::shared_ptr<const config::Config> config, const std::string& name,
                        const ReportPlaces& places, const std::stop_token& stop) {
  Queue* const queue = config->destinations.at(name).commitment ? places.queue : nullptr;
  const std::string& uid = places.transaction;
  if (queue != nullptr) open_probe(*queue, uid);
  const std::shared_ptr<void> on_exit(nullptr, [&](void*) {
    try {
      if (queue != nullptr) close_probe(*queue, uid);
    } catch (const DatabaseError&) {
      // A probe that stays open does no harm.
    }
  });
  const auto has_come = [&] {
    return (queue != nullptr && !is_probe_open(*queue, uid)) ||
           (places.has_come && places.has_come());
  };
  return make_transport({std::move(config), name, stop})->probe({uid, has_come});
}

}  // namespace segsurf::server
