#include <fmt/format.h>

#include "config/profiles.h"
#include "pipeline/base/text.h"
#include "server/jobs/decisions.h"
#include "server/jobs/job_json.h"
#include "server/jobs/recall.h"
#include "server/services/outputs/job_background.h"
#include "server/web/api/routes.h"

namespace segsurf::server::routes {
namespace {

/// What the buttons for a job are.
std::vector<std::string> actions_for(const JobView& view, config::UserRole role) {
  const Job& job = view.job;
  const bool active = job.state == JobState::queued || job.state == JobState::meshing;
  const bool only_waits_for_approval =
      can_approve(job) && (awaits_review(job) || job.plan.follows != 0);
  std::vector<std::string> actions;
  if (role == config::UserRole::viewer) return actions;
  if (is_held_by_worklist(job) && role == config::UserRole::administrator)
    actions.emplace_back("release");
  if (can_approve(job)) actions.emplace_back("approve");
  if (can_reject(job)) actions.emplace_back("reject");
  if ((!job.purged && !can_restore(job) && !active && !only_waits_for_approval) ||
      can_retry_withdrawal(view))
    actions.emplace_back("retry");
  if (can_run_again(job)) actions.emplace_back("rerun");
  if (can_cancel(view)) actions.emplace_back("cancel");
  if (can_restore(job)) actions.emplace_back("restore");
  if (job.flag) actions.emplace_back("dismiss");
  return actions;
}

std::string read_result_uid(const Json& body) {
  if (!json_member(body, "result_uid").is_string())
    throw config::ConfigError("result_uid: expected that of the result that was looked at");
  return body.at("result_uid");
}

Json console_json(const Call& call, const JobView& view) {
  const Job& job = view.job;
  Json json = job_json(view);
  json["subject"] = job.input.subject;
  if (!job.plan.labels.empty()) json["subject"]["segments"] = job.plan.labels;
  json["destinations"] = job.plan.destinations;
  json["awaits_review"] = awaits_review(job);
  json["needs_review"] = needs_review(job);
  json["edit_of"] = job.plan.is_edit ? Json(job.plan.follows) : Json();
  json["not_for_use"] = job.result.uid.empty() ? "" : not_for_use(job);
  json["actions"] = actions_for(view, call.visitor.role);
  return json;
}

}  // namespace

HttpResponse list(Call& call) {
  constexpr std::size_t kMostSearchBytes = 200;
  const std::int64_t limit = call.integer("limit", {1, 500}, 50);
  JobFilter filter{{}, call.integer("before", {1, 1e15}, INT64_MAX), limit + 1, call.text("q")};
  if (filter.words.size() > kMostSearchBytes)
    throw config::ConfigError(fmt::format("q: expected at most {} bytes", kMostSearchBytes));
  if (!call.text("state").empty())
    filter.state =
        static_cast<JobState>(config::to_choice(call.text("state"), kJobStateNames, "state"));
  filter.only_flagged = call.integer("flagged", {0, 1}, 0) == 1;
  filter.only_awaiting_review = call.integer("awaits_review", {0, 1}, 0) == 1;
  filter.only_without_result = call.integer("no_result", {0, 1}, 0) == 1;
  filter.study_uid = printable(call.text("study_uid"));
  filter.accession_number = printable(call.text("accession_number"));
  filter.zone_minutes = static_cast<int>(call.integer("zone_minutes", {-1440, 1440}, 0));
  std::vector<JobView> views = list_jobs(call.services.queue(), filter);
  Json json{{"jobs", Json::array()}, {"next", nullptr}};
  if (std::ssize(views) > limit) {
    views.pop_back();
    json["next"] = views.back().job.id;
  }
  for (const JobView& view : views) {
    json["jobs"].push_back(console_json(call, view));
    call.jobs.push_back(view.job.id);
  }
  return json_response(json);
}

HttpResponse show(Call& call) {
  return json_response(console_json(call, show_job(call.services.queue(), call.job_id())));
}

HttpResponse retry(Call& call) {
  const std::vector<std::string> chosen = call.destinations(call.read_object({"destinations"}), {});
  retry_job(call.services.queue(), call.job_id(), {.destinations = chosen});
  if (!chosen.empty()) call.outcome = fmt::format("done, to {}", fmt::join(chosen, ", "));
  return show(call);
}

HttpResponse release(Call& call) {
  call.read_object({});
  release_job(call.services.queue(), call.job_id());
  return show(call);
}

HttpResponse approve(Call& call) {
  const Json body = call.read_object({"result_uid", "destinations", "comment"});
  approve_job(call.services.queue(), call.job_id(),
              {read_result_uid(body), call.destinations(body, {}), call.visitor.name,
               json_text(body, "comment")});
  const JobView view = show_job(call.services.queue(), call.job_id());
  call.outcome = fmt::format("done, to {}", fmt::join(view.job.plan.destinations, ", "));
  return json_response(console_json(call, view));
}

HttpResponse reject(Call& call) {
  const Json body = call.read_object({"result_uid", "comment"});
  reject_job(call.services.queue(), call.job_id(),
             {read_result_uid(body), call.visitor.name, json_text(body, "comment")});
  return show(call);
}

HttpResponse cancel(Call& call) {
  call.read_object({});
  cancel_job(call.services.queue(), call.job_id());
  return show(call);
}

HttpResponse restore(Call& call) {
  call.read_object({});
  restore_job(call.services.queue(), call.job_id(), call.visitor.name);
  return show(call);
}

HttpResponse dismiss(Call& call) {
  call.read_object({});
  dismiss_flag(call.services.queue(), call.job_id());
  return show(call);
}

HttpResponse rerun(Call& call) {
  const Json body = call.read_object({"profile", "destinations", "review"});
  if (!json_member(body, "profile").is_string())
    throw config::ConfigError("profile: expected a name");
  Plan plan = show_job(call.services.queue(), call.job_id()).job.plan;
  plan.rule = fmt::format("job {}, run again", call.job_id());
  plan.profile_name = body.at("profile");
  plan.profile = to_string(config::find_profile(*call.config, plan.profile_name));
  plan.destinations = call.destinations(body, plan.destinations);
  plan.review = json_flag(body, "review", false);
  return created(call, add_rerun(call.services.queue(), call.job_id(), plan));
}

HttpResponse created(Call& call, std::int64_t id) {
  call.outcome = fmt::format("made job {}", id);
  call.jobs.push_back(id);
  HttpResponse response =
      json_response(console_json(call, show_job(call.services.queue(), id)), 201);
  response.headers["Location"] = fmt::format("/api/jobs/{}", id);
  return response;
}

}  // namespace segsurf::server::routes
