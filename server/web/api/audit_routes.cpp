#include "pipeline/base/text.h"
#include "server/jobs/job_json.h"
#include "server/store/audit.h"
#include "server/web/api/routes.h"

namespace segsurf::server::routes {
namespace {

AuditFilter read_audit_filter(const Call& call) {
  constexpr std::size_t kMostBytes = 200;
  const auto text = [&call](const std::string& name) {
    if (call.text(name).size() > kMostBytes)
      throw config::ConfigError(name + ": expected at most 200 bytes");
    return printable(trim(call.text(name)));
  };
  AuditFilter filter{.patient_id = text("patient"),
                     .user = text("user"),
                     .before = call.integer("before", {1, 1e15}, INT64_MAX),
                     .limit = call.integer("limit", {1, 500}, 50)};
  set_period(filter, {text("from"), text("until")},
             static_cast<int>(call.integer("zone_minutes", {-1440, 1440}, 0)));
  return filter;
}

}  // namespace

HttpResponse audit(Call& call) {
  Json entries = Json::array();
  for (const AuditEntry& entry : list_audit(call.services.queue(), read_audit_filter(call))) {
    entries.push_back({{"id", entry.id},
                       {"time", iso_time(entry.time)},
                       {"user", entry.user},
                       {"address", entry.address},
                       {"action", entry.action},
                       {"outcome", entry.outcome},
                       {"jobs", entry.jobs},
                       {"patient_ids", entry.patient_ids}});
  }
  return json_response({{"entries", entries}});
}

HttpResponse export_audit(Call& call) {
  constexpr std::size_t kMostBytes = std::size_t{64} << 20U;
  HttpResponse response{
      .content_type = "text/csv; charset=utf-8",
      .headers = {{"Content-Disposition", R"(attachment; filename="segsurf-audit.csv")"}}};
  server::export_audit(call.services.queue(), read_audit_filter(call), [&](std::string_view line) {
    response.body += line;
    if (response.body.size() > kMostBytes)
      throw HttpError(413, "that is over 64 MiB; choose a shorter time, or use `segsurf audit`");
  });
  return response;
}

}  // namespace segsurf::server::routes
