#include "server/web/api/status_pages.h"

#include "pipeline/base/version.h"
#include "server/services/intake/intake.h"
#include "server/store/operations.h"
#include "server/web/http/guard.h"

namespace segsurf::server {
namespace {

HttpResponse readiness(Services& services) {
  if (!has_room(services)) return {503, "the disk has less free than storage.reserve_mb\n"};
  try {
    list_jobs(services.queue(), {.limit = 1});
  } catch (const DatabaseError&) {
    return {503, "the queue does not answer\n"};
  }
  return {200, "ready\n"};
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
              queue_metrics(services) +
              metric_text({"disk_free_bytes", "gauge", "Free space in the storage folder."},
                          {{"", static_cast<double>(services.spool().free_bytes())}}) +
              metric_text({"associations_open", "gauge", "Associations that peers hold now."},
                          {{"", open_associations}}) +
              services.metrics().text(),
          "text/plain; version=0.0.4; charset=utf-8"};
}

}  // namespace

std::optional<HttpResponse> status_page(Services& services, const HttpRequest& request,
                                        int open_associations) {
  const std::string& path = request.path;
  if (path != "/healthz" && path != "/readyz" && path != "/metrics") return {};
  if (request.method != "GET") throw HttpError(405, "expected GET", {{"Allow", "GET, HEAD"}});
  if (path == "/healthz") return HttpResponse{200, "ok\n"};
  if (path == "/readyz") return readiness(services);
  authenticate(services.config()->http, request);
  return metrics_page(services, open_associations);
}

}  // namespace segsurf::server
