#include "server/store/planning.h"

#include <algorithm>

#include "server/jobs/decisions.h"
#include "server/store/bindings.h"
#include "server/store/dispatch.h"
#include "server/store/job_flow.h"
#include "server/store/keys.h"
#include "server/store/moves.h"
#include "server/store/records.h"
#include "server/store/reviews.h"

namespace segsurf::server {
namespace {

bool covers(const Plan& given, const Plan& wanted) {
  return makes_same_result(given, wanted) &&
         std::ranges::all_of(wanted.destinations, [&given](const std::string& name) {
           return std::ranges::count(given.destinations, name) > 0;
         });
}

/// The plans that no other job of the input has in hand. The one most like the job's own is first.
std::vector<Plan> choose_plans(Transaction& transaction, const Job& job,
                               std::span<const Plan> plans) {
  std::vector<Plan> chosen(plans.begin(), plans.end());
  if (job.plan.profile.empty()) return chosen;  // It is routed for the first time.
  const auto is_own = [&job](const Plan& plan) { return plan.has_recipe_of(job.plan); };
  const bool has_own = std::ranges::any_of(chosen, is_own);
  for (const Job& other :
       load_jobs(transaction, "input_id = $1 AND jobs.id <> $2", {job.input.id, job.id})) {
    if (other.plan.follows != 0) continue;
    // What has changed in another job's plan is for a retry of that job, unless this job's own
    // rule is gone: the two may have been joined.
    std::erase_if(chosen, [&](const Plan& plan) {
      return !is_own(plan) &&
             (has_own ? makes_same_result(plan, other.plan) : covers(other.plan, plan));
    });
  }
  std::ranges::stable_partition(chosen,
                                [&job](const Plan& plan) { return plan.rule == job.plan.rule; });
  std::ranges::stable_partition(chosen, is_own);
  return chosen;
}

/// A review that a rule has asked for binds later routings of the same SOP Instance UID, in which
/// that rule may not match: the object comes from another sender, or its order has been forgotten.
void pass_on_review(Transaction& transaction, const Input& input, bool is_asked_now,
                    std::vector<Plan>& plans) {
  if (is_asked_now) require_review(transaction, input);
  for (Plan& plan : plans) plan.inherits_review = input.needs_review && !is_asked_now;
}

void give_plan(Transaction& transaction, JobView& view, const Plan& plan) {
  Job& job = view.job;
  const bool keeps_result = !job.result.uid.empty() && makes_same_result(plan, job.plan);
  job.plan = plan;
  if (plan.order) job.plan.order_found_at = transaction.now();
  add_order_key(transaction, job);
  job.attempts = job.interruptions = 0;
  if (keeps_result) {
    supersede_outdated_orders(transaction, job);
    bind_result(transaction, job);
    dispatch(transaction, job);
    return;
  }
  if (!job.result.uid.empty()) transaction.post("DELETE FROM reports WHERE job_id = $1", {job.id});
  job.result = {};
  job.step = Step::mesh;
  move_job(transaction, job, JobEvent::plan);
}

/// Ends a job that no plan is left for, as what it has delivered.
void retire(Transaction& transaction, JobView& view) {
  Job& job = view.job;
  if (!settle(view.deliveries)) {
    move_job(transaction, job, JobEvent::skip, {Why::made_by_another_job});
    return;
  }
  job.step = Step::deliver;
  move_job(transaction, job, JobEvent::send);
}

}  // namespace

std::vector<Job> apply_plans(Transaction& transaction, const Job& job,
                             std::span<const Plan> plans) {
  std::vector<Plan> chosen = choose_plans(transaction, job, plans);
  pass_on_review(transaction, job.input, std::ranges::any_of(plans, &Plan::review), chosen);
  JobView own = with_deliveries(transaction, job);
  bool is_own_free =
      !chosen.empty() && (own.deliveries.empty() || makes_same_result(chosen.front(), job.plan));
  if (!is_own_free) retire(transaction, own);
  std::vector<Job> planned;
  for (const Plan& plan : chosen) {
    JobView view =
        std::exchange(is_own_free, false) ? own : JobView{add_job_beside(transaction, job)};
    give_plan(transaction, view, plan);
    planned.push_back(std::move(view.job));
  }
  return planned;
}

void supersede_outdated_orders(Transaction& transaction, Job& job) {
  if (!job.plan.order || job.input.sop_instance.empty()) return;
  std::vector<Job> others = load_jobs(
      transaction,
      "sop_instance = $1 AND inputs.state <> 'superseded' AND jobs.id <> $2 AND result_uid <> ''",
      {job.input.sop_instance, job.id});
  std::erase_if(others, [](const Job& other) { return !other.plan.order; });
  const Job* latest = &job;
  for (const Job& other : others) {
    if (other.plan.order_found_at > latest->plan.order_found_at) latest = &other;
  }
  const std::string latest_order = order_digest(latest->plan);
  const auto place = [&](Job& each) {
    Result& result = each.result;
    const bool stands = order_digest(each.plan) == latest_order;
    if (stands == (result.superseded_by == 0)) return;
    result.superseded_by = stands ? 0 : latest->id;
    save_result(transaction, result);
  };
  place(job);
  for (Job& other : others) place(other);
}

}  // namespace segsurf::server
