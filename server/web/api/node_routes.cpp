#include <fmt/format.h>

#include "config/describe.h"
#include "config/profiles.h"
#include "dicom/core/uids.h"
#include "pipeline/base/version.h"
#include "pipeline/methods/methods.h"
#include "server/services/delivery/probing.h"
#include "server/services/upkeep/checkup.h"
#include "server/web/api/routes.h"

namespace segsurf::server::routes {
namespace {

Json rule_json(const config::Rule& rule) {
  std::vector<std::string> conditions;
  conditions.reserve(rule.match.size());
  for (const config::Condition& condition : rule.match)
    conditions.push_back(condition.key + " is " + condition.patterns.describe());
  const bool all = rule.segments.wanted.empty() && rule.segments.unwanted.empty();
  return {{"name", rule.name},
          {"match", conditions},
          {"segments", all ? "" : rule.segments.describe()},
          {"profile", rule.profile},
          {"send_to", rule.send_to},
          {"priority", rule.priority},
          {"review", rule.review},
          {"otherwise", rule.otherwise}};
}

std::vector<std::string> profile_names(const config::Config& config) {
  std::vector<std::string> names;
  for (const BuiltInProfile& each : built_in_profiles()) names.push_back(each.profile.base);
  for (const auto& [name, profile] : config.profiles) {
    if (!config::is_built_in_profile(name)) names.push_back(name);
  }
  return names;
}

}  // namespace

HttpResponse status(Call& call) {
  const config::Config& config = *call.config;
  QueueFigures figures = count_jobs(call.services.queue());
  Json json{{"version", version()},
            {"ae_title", config.node.ae_title},
            {"port", call.dicom_port},
            {"user", call.visitor.name},
            {"role", config::name_of(call.visitor.role)},
            {"has_users", config.http.has_users()},
            {"has_session", call.visitor.has_session},
            {"idle_seconds", 60 * config.http.idle_minutes},
            {"queue", config.storage.queue.empty() ? "SQLite" : "PostgreSQL"},
            {"oldest_seconds", figures.oldest_seconds},
            {"free_bytes", call.services.spool().free_bytes()},
            {"reserve_bytes", std::int64_t{config.storage.reserve_mb} << 20U},
            {"retention_days", config.storage.retention_days},
            {"max_upload_bytes", std::int64_t{config.http.max_upload_mb} << 20U},
            {"worklist", config.worklist ? config::describe(config.worklist->peer) : ""},
            {"images", config::describe_image_source(config)},
            {"profiles", profile_names(config)},
            {"formats", Json::array()},
            {"destinations", Json::array()},
            {"rules", Json::array()},
            {"concerns", Json::array()}};
  for (const outputs::Format& format : outputs::all_formats()) {
    json["formats"].push_back({{"name", format.name},
                               {"title", format.title},
                               {"is_mesh", format.kind == outputs::Kind::mesh_file}});
  }
  for (const Concern& concern : list_concerns(check_up(call.services))) {
    json["concerns"].push_back({{"code", concern.code},
                                {"text", concern.text},
                                {"detail", concern.detail},
                                {"stops_work", concern.stops_work}});
  }
  for (std::size_t i = 0; i < kJobStateNames.size(); ++i)
    json["jobs"][std::string(kJobStateNames.at(i))] = figures.jobs.at(i);
  for (const auto& [name, destination] : config.destinations) {
    json["destinations"].push_back({{"name", name},
                                    {"description", config::describe(destination)},
                                    {"pending", figures.pending[name]}});
  }
  for (const config::Rule& rule : config.rules) json["rules"].push_back(rule_json(rule));
  return json_response(json);
}

HttpResponse test_destination(Call& call) {
  call.read_object({});
  const auto found = call.config->destinations.find(call.path.at("name"));
  if (found == call.config->destinations.end())
    throw HttpError(404, "there is no such destination");
  Probe probe;
  try {
    probe = probe_destination(call.config, found->first,
                              {dicom::random_uid(), &call.services.queue()}, call.stop);
  } catch (const std::runtime_error& error) {
    probe.fault = error.what();
  }
  call.outcome = probe.fault.empty() ? "it works" : probe.fault;
  Json json{{"works", probe.fault.empty()},
            {"finding", probe.finding},
            {"fault", probe.fault},
            {"classes", Json::array()}};
  for (const Probe::Class& each : probe.classes)
    json["classes"].push_back(
        {{"name", each.name}, {"accepted", each.accepted}, {"needed", each.needed}});
  return json_response(json);
}

}  // namespace segsurf::server::routes
