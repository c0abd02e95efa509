#include "server/web/api/status_pages.h"

#include "pipeline/base/text.h"
#include "pipeline/base/version.h"
#include "server/services/upkeep/checkup.h"

namespace segsurf::server {
namespace {

/// The first line is "ready", or why not. Each further one is something to look at.
HttpResponse readiness(Services& services) {
  std::string obstacles;
  std::string warnings;
  for (const Concern& concern : list_concerns(check_up(services))) {
    if (concern.stops_work) obstacles += printable(concern.text) + "\n";
    if (!concern.stops_work) warnings += "warning: " + printable(concern.text) + "\n";
  }
  if (!obstacles.empty()) return {503, obstacles + warnings};
  return {200, "ready\n" + warnings};
}

std::string health_metrics(Services& services) {
  const Checkup checkup = check_up(services);
  const auto gauge = [](std::string_view name, std::string_view help, auto value) {
    return metric_text({name, "gauge", help}, {{"", static_cast<double>(value)}});
  };
  std::map<std::string, double> unusable;
  const auto config = services.config();
  for (const auto& [name, destination] : config->destinations) {
    unusable[metric_label("destination", name)] =
        checkup.unusable_destinations.contains(name) ? 1 : 0;
  }
  std::map<std::string, double> failing;
  std::map<std::string, double> notices;
  for (const auto& [name, webhook] : config->notify.webhooks) {
    failing[metric_label("webhook", name)] = checkup.failing_webhooks.contains(name) ? 1 : 0;
    notices[metric_label("webhook", name)] = 0;
  }
  std::map<std::string, double> certificates;
  for (const auto& [key, days] : checkup.certificate_days_left)
    certificates[metric_label("key", key)] = std::round(86'400 * days);
  std::string text =
      gauge("router_stuck", "Whether this node's router has stopped.", checkup.is_router_stuck) +
      gauge("reload_refused", "Whether the last reload was refused.",
            !checkup.reload_refusal.empty()) +
      metric_text({"destination_unusable", "gauge", "Whether someone must mend a destination."},
                  unusable) +
      metric_text({"webhook_failing", "gauge", "Whether a webhook's last try has failed."},
                  failing) +
      metric_text({"certificate_remaining_seconds", "gauge", "Until each certificate ends."},
                  certificates);
  if (!checkup.queue) return text;
  for (const auto& [name, count] : checkup.queue->pending_notices)
    notices[metric_label("webhook", name)] = static_cast<double>(count);
  return text +
         metric_text({"notices_pending", "gauge", "Notices that have yet to arrive, by webhook."},
                     notices) +
         gauge("withdrawals_pending", "Rejection notes that are due and have yet to arrive.",
               checkup.queue->pending_withdrawals) +
         gauge("jobs_flagged", "Jobs that have a flag.", checkup.queue->flagged_jobs) +
         gauge("commitments_overdue", "Deliveries whose commitment report has not come in time.",
               checkup.queue->overdue_commitments) +
         gauge("routing_wait_seconds", "How long the next job has been due for routing.",
               checkup.queue->routing_wait_seconds);
}

std::string queue_metrics(Services& services) {
  const MetricFamily up{"queue_up", "gauge", "Whether the queue answers."};
  QueueFigures figures;
  try {
    figures = count_jobs(services.queue());
  } catch (const DatabaseError&) {
    return metric_text(up, {{"", 0}});
  }
  std::map<std::string, double> jobs;
  for (std::size_t i = 0; i < kJobStateNames.size(); ++i)
    jobs[metric_label("state", kJobStateNames.at(i))] = static_cast<double>(figures.jobs.at(i));
  std::map<std::string, double> pending;
  const auto config = services.config();
  for (const auto& [name, destination] : config->destinations)
    pending[metric_label("destination", name)] = 0;
  for (const auto& [name, count] : figures.pending)
    pending[metric_label("destination", name)] = static_cast<double>(count);
  double depth = 0;
  for (const JobState state : {JobState::queued, JobState::meshing, JobState::delivering})
    depth += jobs[metric_label("state", name_of(state))];
  return metric_text(up, {{"", 1}}) +
         metric_text({"jobs", "gauge", "Jobs in the queue, by state."}, jobs) +
         metric_text({"queue_depth", "gauge", "Jobs that are queued, meshing or delivering."},
                     {{"", depth}}) +
         metric_text(
             {"queue_oldest_age_seconds", "gauge", "How long the oldest of those has waited."},
             {{"", figures.oldest_seconds}}) +
         metric_text(
             {"deliveries_pending", "gauge", "Results that have yet to arrive, by destination."},
             pending);
}

HttpResponse metrics_page(Services& services, int open_associations) {
  return {200,
          metric_text({"build_info", "gauge", "The program's version."},
                      {{metric_label("version", version()), 1}}) +
              queue_metrics(services) + health_metrics(services) +
              metric_text({"disk_free_bytes", "gauge", "Free space in the storage folder."},
                          {{"", static_cast<double>(services.spool().free_bytes())}}) +
              metric_text({"memory_budget_bytes", "gauge", "What this node's workers may reserve."},
                          {{"", static_cast<double>(services.metrics().memory_budget())}}) +
              metric_text({"associations_open", "gauge", "Associations that peers hold now."},
                          {{"", open_associations}}) +
              services.metrics().text(),
          "text/plain; version=0.0.4; charset=utf-8"};
}

}  // namespace

std::optional<HttpResponse> status_page(Services& services, SignIn& sign_in,
                                        const HttpRequest& request, int open_associations) {
  const std::string& path = request.path;
  if (path != "/healthz" && path != "/readyz" && path != "/metrics") return {};
  if (request.method != "GET") throw HttpError(405, "expected GET", {{"Allow", "GET, HEAD"}});
  if (path == "/healthz") return HttpResponse{200, "ok\n"};
  if (path == "/readyz") return readiness(services);
  // The figures name nobody, so without users any program on this machine may collect them.
  if (const auto config = services.config(); config->http.has_users())
    require_role(sign_in.identify(config->http, request), config::UserRole::viewer);
  return metrics_page(services, open_associations);
}

}  // namespace segsurf::server
