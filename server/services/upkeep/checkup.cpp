#include "server/services/upkeep/checkup.h"

#include <fmt/format.h>

#include "dicom/core/certificates.h"
#include "server/services/intake/intake.h"

namespace segsurf::server {
namespace {

constexpr double kLongRoutingWaitSeconds = 300;

std::map<std::string, double> check_certificates(const config::Config& config) {
  std::map<std::string, double> days_left;
  const auto check = [&days_left](const std::string& key, const std::filesystem::path& file) {
    try {
      if (!file.empty()) days_left[key] = dicom::certificate_days_left(file);
    } catch (const std::runtime_error&) {
      // Its user tells better what is wrong with the file.
    }
  };
  const auto check_tls = [&check](const std::string& section,
                                  const std::optional<dicom::TlsOptions>& tls) {
    if (tls) check(section + ".tls.certificate", tls->certificate);
  };
  check_tls("node", config.node.tls);
  check_tls("http", config.http.tls);
  for (const auto& [name, destination] : config.destinations)
    check_tls("destinations." + name,
              destination.web ? destination.web->tls : destination.peer.tls);
  for (const auto& [name, webhook] : config.notify.webhooks)
    check_tls("notify.webhooks." + name, webhook.service->tls);
  if (config.worklist) check_tls("worklist", config.worklist->peer.tls);
  if (config.images)
    check_tls("images", config.images->web ? config.images->web->tls : config.images->peer.tls);
  if (config.signature) check("signature.certificate", config.signature->certificate);
  return days_left;
}

void add_queue_concerns(const QueueTroubles& troubles, std::vector<Concern>& concerns) {
  if (troubles.routing_wait_seconds > kLongRoutingWaitSeconds) {
    concerns.push_back({"routing_behind",
                        fmt::format("a job has waited {:.0f} minutes for a router",
                                    troubles.routing_wait_seconds / 60),
                        "a node with the role 'mesh' must be running"});
  }
  for (const std::string& name : troubles.unserved_destinations) {
    concerns.push_back({"destination_unserved",
                        fmt::format("results wait for '{}', but no node delivers there", name),
                        "a node with the role 'deliver' must be running"});
  }
  if (troubles.overdue_commitments > 0) {
    concerns.push_back(
        {"commitments_overdue",
         fmt::format("storage commitment reports are overdue: {}", troubles.overdue_commitments),
         "test the destination to see whether its reports reach this node"});
  }
  if (troubles.flagged_jobs > 0) {
    concerns.push_back({"jobs_flagged", fmt::format("jobs are flagged: {}", troubles.flagged_jobs),
                        "deal with each flag, and then dismiss it"});
  }
}

}  // namespace

Checkup check_up(Services& services) {
  Health::Facts facts = services.health().facts();
  Checkup checkup{.is_router_stuck = facts.router_due && Clock::now() > *facts.router_due,
                  .reload_refusal = std::move(facts.reload_refusal),
                  .unusable_destinations = std::move(facts.unusable_destinations),
                  .failing_webhooks = std::move(facts.failing_webhooks),
                  .unmarked_folders = std::move(facts.unmarked_folders),
                  .certificate_days_left = check_certificates(*services.config()),
                  .has_room = has_room(services)};
  try {
    checkup.queue = count_troubles(services.queue());
  } catch (const DatabaseError&) {
    // Those who use the queue log why.
  }
  return checkup;
}

std::vector<Concern> list_concerns(const Checkup& checkup) {
  std::vector<Concern> concerns;
  if (!checkup.has_room)
    concerns.push_back({"disk_full", "the disk has less free than storage.reserve_mb", "", true});
  if (!checkup.queue) concerns.push_back({"queue_down", "the queue does not answer", "", true});
  if (checkup.queue && checkup.is_router_stuck)
    concerns.push_back({"router_stuck", "the router is stuck", "see the log", true});
  if (checkup.queue) add_queue_concerns(*checkup.queue, concerns);
  if (!checkup.reload_refusal.empty()) {
    concerns.push_back({"reload_refused",
                        "the last reload was refused, so the old configuration is in force",
                        checkup.reload_refusal});
  }
  for (const auto& [name, fault] : checkup.unusable_destinations) {
    concerns.push_back(
        {"destination_unusable", fmt::format("nothing can be sent to '{}'", name), fault});
  }
  for (const auto& [name, fault] : checkup.failing_webhooks)
    concerns.push_back({"webhook_failing", fmt::format("the webhook '{}' fails", name), fault});
  for (const auto& [name, fault] : checkup.unmarked_folders) {
    concerns.push_back({"subfolder_not_withdrawn",
                        fmt::format("an outdated result cannot be withdrawn from '{}'", name),
                        fault});
  }
  for (const auto& [key, days] : checkup.certificate_days_left) {
    if (days >= dicom::kCertificateNoticeDays) continue;
    concerns.push_back(
        {"certificate_ending",
         days < 0 ? key + " has expired" : fmt::format("{} ends in {:.0f} days", key, days)});
  }
  return concerns;
}

}  // namespace segsurf::server
