#include "server/services/services.h"

#include "server/services/journal.h"

namespace segsurf::server {

Services::Services(const config::Config& config)
    : config_(std::make_shared<config::Config>(config)),
      spool_(config.storage),
      queue_(open_queue(config, IfMissing::create, make_journal(metrics_))) {}

std::shared_ptr<const config::Config> Services::config() const {
  const std::scoped_lock lock(mutex_);
  return config_;
}

void Services::set_config(config::Config config) {
  queue_->set_destinations(destinations_of(config));
  const std::scoped_lock lock(mutex_);
  config_ = std::make_shared<config::Config>(std::move(config));
}

}  // namespace segsurf::server
