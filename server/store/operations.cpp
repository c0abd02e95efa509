#include "server/store/operations.h"

#include <fmt/format.h>

#include <algorithm>

#include "server/jobs/decisions.h"
#include "server/jobs/recall.h"
#include "server/store/bindings.h"
#include "server/store/dispatch.h"
#include "server/store/inputs.h"
#include "server/store/moves.h"
#include "server/store/nodes.h"
#include "server/store/records.h"
#include "server/store/reviews.h"
#include "server/store/withdrawal_flow.h"

namespace segsurf::server {
namespace {

/// One that can still be sent, or be sent again.
JobView load_usable(Transaction& transaction, std::int64_t id) {
  JobView view = load_view(transaction, id);
  if (view.job.purged) {
    throw NotAllowed(
        fmt::format("retention has deleted the files of job {}; send the segmentation again", id));
  }
  if (view.job.input.state == InputState::superseded)
    throw NotAllowed(fmt::format("job {} stays back: {}", id, describe(hold_on(view.job.input))));
  return view;
}

/// Refuses an operation after which the job is held still, unless it is for the excused reason.
void require_progress(Transaction& transaction, std::int64_t id, Why excused = Why::none) {
  transaction.reconcile();
  const Job job = load_job(transaction, id);
  if (job.state != JobState::held || job.reason.code == excused) return;
  if (job.reason.code == Why::unknown_destination) {
    throw NotAllowed(fmt::format(
        "job {} is for '{}', which is no longer configured; choose another destination with `jobs "
        "approve --to`, or in the console",
        job.id, job.reason.parameters.at(0)));
  }
  if (job.reason.code == Why::withdrawn) {
    throw NotAllowed(fmt::format("job {0} stays back: {1}, with `jobs retry {0} --to {2}`", job.id,
                                 describe(job.reason), job.reason.parameters.at(0)));
  }
  throw NotAllowed(
      fmt::format("job {} would only be held again: {}", job.id, describe(job.reason)));
}

/// Those of the plan that have not arrived. If all have: those whose destination is still known,
/// if there are any.
std::vector<Delivery*> deliveries_to_retry(Transaction& transaction, JobView& view) {
  std::vector<Delivery*> all;
  for (Delivery& delivery : view.deliveries) {
    if (std::ranges::count(view.job.plan.destinations, delivery.destination) > 0)
      all.push_back(&delivery);
  }
  const bool have_arrived = std::ranges::all_of(all, &Delivery::has_arrived);
  std::vector<Delivery*> chosen = all;
  std::erase_if(chosen, [&](const Delivery* delivery) {
    return have_arrived ? !is_destination_known(transaction, delivery->destination)
                        : delivery->has_arrived();
  });
  return chosen.empty() ? all : chosen;
}

bool must_be_routed(Transaction& transaction, JobView& view) {
  const Job& job = view.job;
  if (job.plan.follows != 0) return false;
  const std::vector<Delivery*> deliveries = deliveries_to_retry(transaction, view);
  if (job.step != Step::deliver || deliveries.empty() || hold_on(job.input) ||
      job.result.superseded_by != 0)
    return true;
  const bool may_have_new_order =
      job.state == JobState::failed && job.plan.order && job.approved_at == 0;
  return may_have_new_order || std::ranges::any_of(deliveries, [&](const Delivery* delivery) {
           return !is_destination_known(transaction, delivery->destination);
         });
}

void send_again(Transaction& transaction, JobView& view) {
  std::vector<std::string> destinations;
  for (const Delivery* const delivery : deliveries_to_retry(transaction, view))
    destinations.push_back(delivery->destination);
  if (destinations.empty()) {
    dispatch(transaction, view.job);
  } else {
    send_to(transaction, view, destinations);
  }
}

void start_over(Transaction& transaction, JobView& view, const RetryOptions& options) {
  Job& job = view.job;
  drop_deliveries(transaction, view, {});
  job.step = Step::route;
  job.ignore_worklist = options.ignore_worklist;
  job.approved_by.clear();
  job.approved_at = 0;
}

void retry(Transaction& transaction, JobView& view, const RetryOptions& options) {
  Job& job = view.job;
  if (!job.lease.empty()) throw NotAllowed(fmt::format("job {} is being worked on", job.id));
  const bool was_held = job.state == JobState::held;
  if (options.ignore_worklist && next_state(job.input.state, InputEvent::release)) {
    const bool goes_on = job.reason.code == Why::other_patient && job.step == Step::deliver;
    move_input(transaction, job.input, InputEvent::release);
    if (goes_on) return;
  }
  if (must_be_routed(transaction, view)) start_over(transaction, view, options);
  job.resend = job.resend || job.state == JobState::skipped;
  job.attempts = job.interruptions = 0;
  move_job(transaction, job, JobEvent::retry);
  if (job.step == Step::deliver) send_again(transaction, view);
  if (was_held) require_progress(transaction, job.id);
}

void refuse_if_held(const Job& job, const Reason& hold) {
  if (hold) throw NotAllowed(fmt::format("job {} stays back: {}", job.id, describe(hold)));
}

void send_to_chosen(Transaction& transaction, JobView& view,
                    const std::vector<std::string>& destinations) {
  Job& job = view.job;
  if (job.step != Step::deliver)
    throw NotAllowed(fmt::format("job {} has no result to send", job.id));
  refuse_if_held(job, hold_on(job));
  for (const std::string& name : destinations) {
    if (std::ranges::count(job.plan.destinations, name) == 0) job.plan.destinations.push_back(name);
  }
  for (const Delivery& delivery : view.deliveries) {
    if (delivery.reason.code == Why::withdrawn &&
        std::ranges::count(destinations, delivery.destination) > 0)
      revoke_notes(transaction, job, delivery);
  }
  move_job(transaction, job, JobEvent::retry);
  send_to(transaction, view, destinations);
}

/// The latest correction that a person has made of another version than the job's, after that came.
std::optional<Job> find_later_correction(Transaction& transaction, const Job& job) {
  for (Job& each : load_jobs(transaction,
                             "sop_instance = $1 AND is_correction + 0 = 1 AND jobs.id + 0 > $2 "
                             "ORDER BY jobs.id + 0 DESC",
                             {job.input.sop_instance, job.id})) {
    if (each.input.state == InputState::superseded && each.plan.carried_from == 0 &&
        !hold_on(each.result) && each.state != JobState::cancelled)
      return std::move(each);
  }
  return {};
}

void restore_one_input(Transaction& transaction, Job& job) {
  restore_input(transaction, job);
  // Its results may have been removed meanwhile, so those that were delivered go again too.
  for (Job& each : load_jobs(transaction, "input_id = $1 AND purged + 0 = 0", {job.input.id})) {
    if (each.id != job.id && (each.state == JobState::cancelled || hold_on(each.result))) continue;
    JobView view = with_deliveries(transaction, std::move(each));
    if (view.job.plan.follows == 0) start_over(transaction, view, {});
    move_job(transaction, view.job, JobEvent::retry);
    if (view.job.step == Step::deliver) send_again(transaction, view);
  }
}

/// A correction belongs to one copy of the input, so that copy comes back too.
void restore_version(Transaction& transaction, const Job& job) {
  const auto load_family = [&] {
    return load_jobs(transaction, "sop_instance = $1 AND purged + 0 = 0 ORDER BY jobs.id + 0",
                     {job.input.sop_instance});
  };
  std::vector<std::int64_t> ids;
  for (const Job& each : load_family()) {
    if (each.plan.is_edit && each.input.id != job.input.id && !hold_on(each.result) &&
        each.state != JobState::cancelled && has_same_content(each.input, job.input))
      ids.push_back(each.id);
  }
  ids.push_back(job.id);
  for (const std::int64_t id : ids) {
    Job each = load_job(transaction, id);
    if (each.input.state == InputState::superseded) restore_one_input(transaction, each);
  }
  const std::optional<Job> lost = find_later_correction(transaction, job);
  if (!lost) return;
  for (Job& each : load_family()) {
    if (each.id > lost->id || each.result.uid.empty() || is_outdated(each)) continue;
    put_in_doubt(
        transaction, each.result,
        fmt::format("job {} corrected another version, and this lacks that correction", lost->id));
  }
}

void restore_result(Transaction& transaction, JobView& view, const std::string& user) {
  Job& job = view.job;
  refuse_if_held(job, hold_on_source(job));
  if (job.result.state == ResultState::rejected) {
    move_result(transaction, job.result, ResultEvent::restore);
    job.approved_by.clear();
    job.approved_at = 0;
  }
  reinstate(transaction, job);
  record_review(transaction, job, {"restored", user});
  move_job(transaction, job, JobEvent::retry);
  send_again(transaction, view);
}

/// A job beside another, which is yet to be meshed.
Job begin_follow_up(Transaction& transaction, const Job& original, Plan plan, bool is_edit) {
  refuse_if_held(original, hold_on_source(original));
  if (is_edit ? !can_be_followed(original) : !can_run_again(original)) {
    throw NotAllowed(
        fmt::format("job {} has not got as far as meshing; retry or release it", original.id));
  }
  Job job = add_job_beside(transaction, original);
  job.plan = std::move(plan);
  job.plan.follows = original.id;
  job.plan.is_edit = is_edit;
  job.plan.carried_from = 0;
  if (!is_edit) job.plan.labels.clear();
  if (job.plan.review) require_review(transaction, job.input);
  job.plan.review = job.plan.review || needs_review(original);
  job.step = Step::mesh;
  move_job(transaction, job, JobEvent::plan);
  return job;
}

}  // namespace

void require_result(const Job& job, const std::string& uid) {
  if (job.result.uid != uid)
    throw NotAllowed(fmt::format("job {} has another result now; look at that first", job.id));
}

void retry_job(Queue& queue, std::int64_t id, const RetryOptions& options) {
  Transaction transaction(queue, Transaction::Kind::synced);
  if (const JobView outdated = load_view(transaction, id);
      options.destinations.empty() && can_retry_withdrawal(outdated)) {
    retry_notes(transaction, outdated.job);
    transaction.commit();
    return;
  }
  JobView view = load_usable(transaction, id);
  if (view.job.step == Step::deliver) refuse_if_held(view.job, hold_on(view.job.result));
  if (options.destinations.empty()) {
    retry(transaction, view, options);
  } else {
    send_to_chosen(transaction, view, options.destinations);
  }
  transaction.commit();
}

void cancel_job(Queue& queue, std::int64_t id) {
  Transaction transaction(queue, Transaction::Kind::synced);
  JobView view = load_view(transaction, id);
  if (!can_cancel(view))
    throw NotAllowed(fmt::format("job {} is {} already", id, name_of(view.job.state)));
  give_up(transaction, view, {Why::cancelled});
  transaction.commit();
}

void release_job(Queue& queue, std::int64_t id) {
  Transaction transaction(queue, Transaction::Kind::synced);
  JobView view = load_usable(transaction, id);
  if (!is_held_by_worklist(view.job))
    throw NotAllowed(fmt::format("job {} is not held by the worklist", id));
  retry(transaction, view, {.ignore_worklist = true});
  transaction.commit();
}

void approve_job(Queue& queue, std::int64_t id, const Approval& approval) {
  Transaction transaction(queue, Transaction::Kind::synced);
  JobView view = load_usable(transaction, id);
  Job& job = view.job;
  refuse_if_held(job, hold_on(job.result));
  if (!can_approve(job)) throw NotAllowed(fmt::format("job {} holds no result to approve", id));
  require_result(job, approval.result_uid);
  if (!approval.destinations.empty()) job.plan.destinations = approval.destinations;
  if (job.plan.destinations.empty())
    throw NotAllowed(fmt::format("job {} has no destination; choose one", id));
  job.approved_by = approval.user;
  job.approved_at = transaction.now();
  record_review(transaction, job, {"approved", approval.user, approval.comment});
  if (job.result.state == ResultState::in_review)
    move_result(transaction, job.result, ResultEvent::approve);
  drop_deliveries(transaction, view, job.plan.destinations);
  dispatch(transaction, job);
  // The approval counts even so: without it, nobody could send the result there again.
  require_progress(transaction, id, Why::withdrawn);
  transaction.commit();
}

void reject_job(Queue& queue, std::int64_t id, const Rejection& rejection) {
  Transaction transaction(queue, Transaction::Kind::synced);
  JobView view = load_usable(transaction, id);
  Job& job = view.job;
  refuse_if_held(job, hold_on_source(job));
  refuse_if_held(job, hold_on(job.result));
  if (!can_reject(job)) throw NotAllowed(fmt::format("job {} has no result to reject", id));
  require_result(job, rejection.result_uid);
  doubt_other_results(transaction, job, "rejected");
  move_result(transaction, job.result, ResultEvent::reject);
  require_review(transaction, job.input);
  record_review(transaction, job, {"rejected", rejection.user, rejection.comment});
  if (job.state != JobState::delivered && can_cancel(view))
    give_up(transaction, view, {Why::rejected});
  if (job.input.origin.calling_ae == kFoundTitle)
    set_flag(transaction, job, {Why::sent_by_lost_job});
  transaction.commit();
}

void restore_job(Queue& queue, std::int64_t id, const std::string& user) {
  Transaction transaction(queue, Transaction::Kind::synced);
  JobView view = load_view(transaction, id);
  Job& job = view.job;
  if (job.purged) throw NotAllowed(fmt::format("retention has deleted the files of job {}", id));
  if (!can_restore(job)) {
    throw NotAllowed(job.result.superseded_by == 0
                         ? fmt::format("job {} is not superseded or rejected", id)
                         : fmt::format("the input of job {} is not superseded; if its order was "
                                       "right, correct the worklist and retry",
                                       id));
  }
  if (job.input.state == InputState::superseded) {
    restore_version(transaction, job);
  } else {
    restore_result(transaction, view, user);
  }
  transaction.commit();
}

void dismiss_flag(Queue& queue, std::int64_t id) {
  Transaction transaction(queue, Transaction::Kind::synced);
  JobView view = load_view(transaction, id);
  if (!view.job.flag) throw NotAllowed(fmt::format("job {} has no flag", id));
  for (Delivery& delivery : view.deliveries) {
    delivery.dismissed = task_at(view.job, delivery);
    save_recall(transaction, delivery);
  }
  set_flag(transaction, view.job, {});
  transaction.commit();
}

std::int64_t add_rerun(Queue& queue, std::int64_t id, Plan plan) {
  Transaction transaction(queue, Transaction::Kind::synced);
  const Job job =
      begin_follow_up(transaction, load_usable(transaction, id).job, std::move(plan), false);
  transaction.commit();
  return job.id;
}

std::int64_t add_correction(Queue& queue, std::int64_t id, Plan plan, StoredResult result,
                            const std::string& corrected_uid) {
  Transaction transaction(queue, Transaction::Kind::synced);
  const Job original = load_usable(transaction, id).job;
  require_result(original, corrected_uid);
  if (has_live_correction(transaction, original.result)) {
    throw NotAllowed(
        fmt::format("job {} is superseded by job {}; correct that one, or restore this", id,
                    original.result.corrected_by));
  }
  doubt_other_results(transaction, original, "corrected");
  Job job = begin_follow_up(transaction, original, std::move(plan), true);
  result.fingerprints = original.result.fingerprints;
  store_result(transaction, job, result);
  dispatch(transaction, job);
  supersede_by_correction(transaction, original, job);
  transaction.commit();
  return job.id;
}

}  // namespace segsurf::server
