#include "server/jobs/policy.h"

#include "config/describe.h"
#include "dicom/core/sha256.h"

namespace segsurf::server {

std::string place_of(const config::Destination& destination) {
  return dicom::Sha256()
      .add_field(destination.web ? destination.web->url : "")
      .add_field(destination.peer.ae_title)
      .add_field(destination.peer.host)
      .add_field(std::to_string(destination.peer.port))
      .hex()
      .substr(0, 16);
}

Destinations destinations_of(const config::Config& config) {
  Destinations policies;
  for (const auto& [name, destination] : config.destinations) {
    // A folder may be named relative to wherever a command is run.
    config::Destination place = destination;
    if (!place.folder.empty())
      place.folder = std::filesystem::absolute(place.folder).lexically_normal();
    place.withdraw = false;  // It changes nothing in what is delivered.
    policies[name] = {dicom::Sha256().add(config::describe(place)).hex().substr(0, 16),
                      {destination.retry_seconds, 3600 * destination.patience_hours},
                      60 * destination.resend_minutes,
                      place_of(destination),
                      destination.withdraw,
                      60 * config.notify.down_minutes,
                      !destination.folder.empty()};
  }
  return policies;
}

}  // namespace segsurf::server
