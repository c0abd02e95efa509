#include "server/services/services.h"

#include "server/services/journal.h"

namespace segsurf::server {

Services::Services(const config::Config& config)
    : config_(std::make_shared<config::Config>(config)),
      spool_(config.storage),
      owned_(claim_queue(config, make_journal(metrics_))) {
  if (!owned_.news.empty()) log(Level::info, owned_.news);
}

std::shared_ptr<const config::Config> Services::config() const {
  const std::scoped_lock lock(mutex_);
  return config_;
}

void Services::set_config(config::Config config) {
  queue().set_destinations(destinations_of(config));
  const std::scoped_lock lock(mutex_);
  config_ = std::make_shared<config::Config>(std::move(config));
}

}  // namespace segsurf::server
