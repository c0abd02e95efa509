#include "server/services/upkeep/warden.h"

#include <fstream>

#include "server/store/commitments.h"
#include "server/store/families.h"
#include "server/store/nodes.h"
#include "server/store/notices.h"

namespace segsurf::server {

Warden::Warden(Services& services)
    : services_(services),
      presence_(services.spool(), services.queue(), !services.config()->storage.queue.empty()) {
  constexpr double kWeekSeconds = 7 * 86'400;
  const bool is_alone = services.config()->storage.queue.empty();
  if (is_alone) webhooks_ = list_webhooks(services.queue());
  review_webhooks();  // First, since recovery may fail a job.
  recover(is_alone ? Abandoned::all : Abandoned::expired);
  presence_.remove_old_notes(is_alone ? 0 : kWeekSeconds);
  review_destinations();
}

void Warden::make_round() {
  renew_leases(services_.queue());
  if (Clock::now() >= next_review_.load()) {
    review_webhooks();
    review_destinations();
  }
  recover(Abandoned::expired);
  expire_commitments(services_.queue());
}

void Warden::follow_config() {
  review_webhooks();
  review_destinations();
}

void Warden::announce_console(std::string url) {
  {
    const std::scoped_lock lock(mutex_);
    console_url_ = std::move(url);
  }
  review_destinations();
}

void Warden::review_webhooks() {
  const std::scoped_lock lock(mutex_);
  const auto config = services_.config();
  const auto& webhooks = config->notify.webhooks;
  for (const std::string& name : webhooks_) {
    if (!webhooks.contains(name)) forget_webhook(services_.queue(), name);
  }
  webhooks_.clear();
  for (const auto& [name, webhook] : webhooks) webhooks_.push_back(name);
  renew_webhooks(services_.queue(), webhooks);
}

void Warden::review_destinations() {
  const std::scoped_lock lock(mutex_);
  const auto config = services_.config();
  std::vector<std::string> served;
  for (const auto& [name, destination] : config->destinations) {
    if (config->node.roles.deliver) served.push_back(name);
  }
  // Containers on one machine read the same here.
  std::string machine;
  std::ifstream("/proc/sys/kernel/random/boot_id") >> machine;
  presence_.renew({served, console_url_, config->node.roles.mesh ? machine : ""});
  meshing_nodes_ = std::max(1, count_nodes_meshing_on(services_.queue(), machine));
  next_review_ = seconds_from_now(std::min(5.0, services_.queue().lease_seconds() / 4));
  // A node that delivers nothing need not know the destinations.
  if (config->node.roles.deliver) server::review_destinations(services_.queue());
}

void Warden::recover(Abandoned which) {
  recover_work(services_.queue(), which, services_.config()->workers.max_attempts,
               [this](const std::string& token) { return presence_.caused_crash(token); });
}

}  // namespace segsurf::server
