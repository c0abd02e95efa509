#include <fmt/chrono.h>

#include <nlohmann/json.hpp>

#include "cli/failure.h"
#include "cli/inputs.h"
#include "cli/node_queue.h"
#include "cli/report_table.h"
#include "cli/table.h"
#include "config/values.h"
#include "dicom/core/uids.h"
#include "pipeline/base/text.h"
#include "server/jobs/job_json.h"
#include "server/jobs/recall.h"
#include "server/store/operations.h"
#include "server/store/views.h"

namespace segsurf::cli {
namespace {

using server::JobView;
using server::Json;

void add_copies(Table& table, const std::vector<server::Copy>& copies) {
  for (const server::Copy& copy : copies) {
    table.add(
        {"", fmt::format("{}{}{}", copy.uid, copy.series.empty() ? "" : " of series " + copy.series,
                         copy.is_confirmed ? "" : ", if it is there")});
  }
}

/// What has been withdrawn from a destination, and what is left for a person to remove.
void add_recalls(Table& table, const server::Job& job, const server::Delivery& delivery,
                 bool is_folder) {
  for (const server::Withdrawal& note : notes_for(delivery)) {
    const bool waits = note.state == server::WithdrawalState::waiting;
    table.add({"Rejection note to " + note.destination,
               fmt::format("for {}: {}{}{}", counted(std::ssize(note.copies), "instance"),
                           waits ? "waiting for the replacement" : name_of(note.state),
                           note.reason ? ": " : "", describe(note.reason))});
    if (note.state != server::WithdrawalState::failed) add_copies(table, note.copies);
  }
  if (is_folder && delivery.standing != server::Standing::stands && delivery.may_be_there()) {
    table.add({"Subfolder in " + delivery.destination,
               delivery.shown_standing == server::Standing::stands ? "yet to be withdrawn"
                                                                   : "withdrawn"});
  }
  const server::Remains remains = removal_asked(job, delivery);
  if (remains.by_hand.empty() || is_folder) return;
  table.add({"Remove from " + delivery.destination,
             counted(std::ssize(remains.by_hand), "instance") +
                 (remains.is_incomplete ? ", and perhaps more" : "")});
  add_copies(table, remains.by_hand);
}

/// Its reason, its flag, and where it has been withdrawn.
std::string sum_up_job(const JobView& view) {
  std::vector<std::string> parts{describe(view.job.reason), describe(view.job.flag)};
  for (const server::Delivery& delivery : view.deliveries) {
    if (std::ranges::count(notes_for(delivery), server::WithdrawalState::delivered,
                           &server::Withdrawal::state) > 0)
      parts.push_back("withdrawn from " + delivery.destination);
  }
  std::erase(parts, "");
  return fmt::to_string(fmt::join(parts, "; "));
}

void print_job(const JobView& view, const config::Config& config) {
  const server::Job& job = view.job;
  const server::Origin& origin = job.input.origin;
  const auto file = [&](const std::string& name) {
    return job.purged ? "deleted by retention"
                      : (config.storage.directory / name).lexically_normal().string();
  };
  Table table({"Job", std::to_string(job.id)});
  const auto add = [&table](const char* name, const std::string& value) {
    if (!value.empty()) table.add({name, value});
  };
  add("State", name_of(job.state));
  add("Reason", describe(job.reason));
  add("Flag", describe(job.flag));
  add("Received", fmt::format("{} from {} at {}", local_time(job.received_at), origin.calling_ae,
                              origin.address));
  add("Class", dicom::describe_sop_class(job.input.sop_class));
  add("Input UID", job.input.sop_instance);
  add("Input", file(job.input.file));
  add("Worklist", job.worklist);
  add("Rule", job.plan.rule);
  add("Profile", job.plan.profile_name);
  add("Result UID", job.result.uid);
  if (!job.result.file.empty()) add("Result", file(job.result.file));
  for (const server::Review& review : view.reviews) {
    std::string verdict = review.verdict;
    verdict.front() = static_cast<char>(std::toupper(verdict.front()));
    add(verdict.c_str(), local_time(review.time) +
                             (review.user.empty() ? "" : " by " + review.user) +
                             (review.comment.empty() ? "" : ": " + review.comment));
  }
  for (const server::Delivery& delivery : view.deliveries) {
    const bool waits = delivery.state == server::DeliveryState::pending && delivery.attempts > 0 &&
                       delivery.not_before > 0;
    table.add(
        {"To " + delivery.destination,
         fmt::format("{}, {}{}{}{}", name_of(delivery.state), counted(delivery.attempts, "attempt"),
                     waits ? ", next from " + local_time(delivery.not_before) : "",
                     delivery.reason ? ": " : "", describe(delivery.reason))});
    add_recalls(table, job, delivery,
                policy_of(server::destinations_of(config), delivery.destination).is_folder);
  }
  const Json report =
      view.report.empty() ? Json{{"warnings", Json::array()}} : Json::parse(view.report);
  for (const Json& warning : report.at("warnings")) add("Warning", warning);
  table.print();
  if (view.report.empty()) return;
  fmt::print("\n");
  print_report_table(view.report);
}

server::JobState parse_state(const std::string& name) {
  return static_cast<server::JobState>(config::to_choice(name, server::kJobStateNames, "state"));
}

/// Oldest first.
std::vector<std::int64_t> jobs_in_state(server::Queue& queue, server::JobState state) {
  std::vector<std::int64_t> ids;
  for (const JobView& view : server::list_jobs(queue, {.state = state, .limit = INT64_MAX}))
    ids.push_back(view.job.id);
  std::ranges::reverse(ids);
  return ids;
}

/// One job that cannot be changed stops no other.
int change_jobs(const JobsArguments& arguments, std::string_view verb,
                const std::function<void(server::Queue&, std::int64_t)>& change) {
  const auto queue = queue_of(load_config(arguments.config));
  int status = kDone;
  Json changed = Json::array();
  const std::vector<std::int64_t> ids =
      arguments.state.empty() ? arguments.ids : jobs_in_state(*queue, parse_state(arguments.state));
  if (ids.empty() && !arguments.json) fmt::print("No jobs are {}.\n", arguments.state);
  for (const std::int64_t id : ids) {
    try {
      audited(*queue, fmt::format("{} job {}", verb, id), {id}, [&] { change(*queue, id); });
      const JobView view = server::show_job(*queue, id);
      changed.push_back(server::job_json({view.job, view.deliveries}));
      if (arguments.json) continue;
      const bool is_held = view.job.state == server::JobState::held;
      const bool is_rejected = !is_held && view.job.result.state == server::ResultState::rejected;
      fmt::print("Job {} is {}{}.\n", id, is_rejected ? "rejected" : name_of(view.job.state),
                 is_held ? ": " + printable(describe(view.job.reason)) : "");
      if (is_removal(view.job.flag)) fmt::print("Flag: {}.\n", printable(describe(view.job.flag)));
    } catch (const server::NotAllowed& error) {
      status = report_failure(error);
    }
  }
  if (arguments.json) print_json(changed);
  return status;
}

std::vector<std::string> chosen_destinations(const JobsArguments& arguments) {
  const config::Config config = load_config(arguments.config);
  std::vector<std::string> names;
  for (const std::string& name : arguments.destinations) {
    config::to_choice(name, config::keys_of(config.destinations), "destination");
    if (std::ranges::count(names, name) == 0) names.push_back(name);
  }
  return names;
}

}  // namespace

int list_jobs(const JobsArguments& arguments) {
  server::JobFilter filter{.only_flagged = arguments.flagged};
  if (!arguments.state.empty()) filter.state = parse_state(arguments.state);
  if (arguments.before > 0) filter.before = arguments.before;
  if (arguments.limit > 0) filter.limit = arguments.limit;
  if (arguments.limit == 0 || (arguments.limit < 0 && arguments.json)) filter.limit = INT64_MAX;
  const std::vector<JobView> views =
      server::list_jobs(*queue_of(load_config(arguments.config)), filter);
  if (arguments.json) {
    // A line for each, so that a long list is never held as one tree.
    const char* before = "\n";
    fmt::print("[");
    for (const JobView& view : views)
      fmt::print("{}{}", std::exchange(before, ",\n"),
                 server::job_json(view).dump(-1, ' ', false, Json::error_handler_t::replace));
    fmt::print("{}]\n", views.empty() ? "" : "\n");
    return kDone;
  }
  Table table({">Job", "Received", "From", "State", "Profile", "Note"});
  for (const JobView& view : views) {
    const server::Job& job = view.job;
    table.add({std::to_string(job.id), local_time(job.received_at), job.input.origin.calling_ae,
               name_of(job.state), job.plan.profile_name, sum_up_job(view)});
  }
  if (views.empty()) fmt::print("No jobs.\n");
  if (!views.empty()) table.print();
  if (std::ssize(views) == filter.limit)
    fmt::print("For older jobs, add --before {}.\n", views.back().job.id);
  return kDone;
}

int show_jobs(const JobsArguments& arguments) {
  const config::Config config = load_config(arguments.config);
  const JobView view = server::show_job(*queue_of(config), arguments.ids.front());
  if (arguments.json) {
    print_json(server::job_json(view));
  } else {
    print_job(view, config);
  }
  return kDone;
}

int retry_jobs(const JobsArguments& arguments) {
  if (arguments.ids.empty() && arguments.state.empty())
    throw config::ConfigError("name the jobs to retry, or give --state failed");
  const server::RetryOptions options{arguments.ignore_worklist, chosen_destinations(arguments)};
  return change_jobs(arguments, "retry", [&options](server::Queue& queue, std::int64_t id) {
    server::retry_job(queue, id, options);
  });
}

int cancel_jobs(const JobsArguments& arguments) {
  return change_jobs(arguments, "cancel", server::cancel_job);
}

int approve_jobs(const JobsArguments& arguments) {
  server::Approval approval{
      {}, chosen_destinations(arguments), user_at_keyboard(), arguments.comment};
  return change_jobs(arguments, "approve", [&approval](server::Queue& queue, std::int64_t id) {
    approval.result_uid = server::show_job(queue, id).job.result.uid;
    server::approve_job(queue, id, approval);
  });
}

int reject_jobs(const JobsArguments& arguments) {
  return change_jobs(arguments, "reject", [&arguments](server::Queue& queue, std::int64_t id) {
    server::reject_job(
        queue, id,
        {server::show_job(queue, id).job.result.uid, user_at_keyboard(), arguments.comment});
  });
}

int restore_jobs(const JobsArguments& arguments) {
  return change_jobs(arguments, "restore", [](server::Queue& queue, std::int64_t id) {
    server::restore_job(queue, id, user_at_keyboard());
  });
}

int dismiss_jobs(const JobsArguments& arguments) {
  return change_jobs(arguments, "dismiss the flag of", server::dismiss_flag);
}

}  // namespace segsurf::cli
