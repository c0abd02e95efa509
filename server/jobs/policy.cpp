#include "server/jobs/policy.h"

#include "config/describe.h"
#include "dicom/core/sha256.h"

namespace segsurf::server {

Destinations destinations_of(const config::Config& config) {
  Destinations policies;
  for (const auto& [name, destination] : config.destinations) {
    // A folder may be named relative to wherever a command is run.
    config::Destination place = destination;
    if (!place.folder.empty())
      place.folder = std::filesystem::absolute(place.folder).lexically_normal();
    policies[name] = {dicom::Sha256().add(config::describe(place)).hex().substr(0, 16),
                      {destination.retry_seconds, 3600 * destination.patience_hours},
                      60 * destination.resend_minutes};
  }
  return policies;
}

}  // namespace segsurf::server
