#include "server/store/bindings.h"

#include <fmt/format.h>

#include "server/jobs/binding.h"
#include "server/jobs/decisions.h"
#include "server/store/dispatch.h"
#include "server/store/moves.h"
#include "server/store/records.h"
#include "server/store/reviews.h"
#include "server/store/search.h"
#include "server/store/views.h"

namespace segsurf::server {
namespace {

/// Empty if the job's result is superseded, or has been approved.
std::vector<Job> load_decided(Transaction& transaction, const Job& job) {
  if (job.result.corrected_by != 0 || job.result.state == ResultState::approved) return {};
  std::vector<Job> decided;
  for (const std::int64_t id : select_ids(
           transaction,
           "SELECT jobs.id FROM inputs JOIN jobs ON input_id = inputs.id WHERE sop_instance = $1 "
           "AND (SELECT is_correction + was_rejected FROM results WHERE uid = result_uid) > 0 "
           "UNION SELECT jobs.id FROM results JOIN jobs ON result_uid = uid WHERE frame = $2 AND "
           "$2 <> '' AND is_correction + was_rejected > 0 ORDER BY 1",
           {job.input.sop_instance, job.result.fingerprints.frame}))
    decided.push_back(load_job(transaction, id));
  return decided;
}

/// Returns the new job's id.
std::int64_t add_carried(Transaction& transaction, const Job& job, const Job& correction,
                         const StoredResult& result) {
  Job added = add_job_beside(transaction, job);
  added.plan = job.plan;
  added.plan.rule = fmt::format("job {}, with the correction of job {}", job.id, correction.id);
  added.plan.follows = job.id;
  added.plan.is_edit = true;
  added.plan.carried_from = correction.id;
  added.plan.labels = labels_in_report(result.report);
  added.plan.review = needs_review(job) || needs_review(correction);
  store_result(transaction, added, result);
  dispatch(transaction, added);
  return added.id;
}

}  // namespace

void bind_result(Transaction& transaction, Job& job,
                 const std::optional<CarriedCorrection>& carried) {
  const std::vector<Job> decided = load_decided(transaction, job);
  const Binding binding = find_binding(job, decided);
  if (!binding.rejection.empty()) require_review(transaction, job.input);
  if (binding.stands_as_it_is) {
    job.result.corrected_by = binding.correction->id;
  } else if (binding.correction != nullptr && carried &&
             has_correction_of(*binding.correction, carried->from, decided)) {
    StoredResult result = carried->result;
    result.review_cause = binding.rejection;
    job.result.corrected_by = add_carried(transaction, job, *binding.correction, result);
    // The new job has taken this flag over.
    if (job.flag.code == Why::supersedes) set_flag(transaction, job, {});
  } else {
    if (!binding.review_cause.empty())
      ask_for_review(transaction, job.result, binding.review_cause);
    return;
  }
  save_result(transaction, job.result);
}

std::optional<JobView> find_correction_to_carry(Queue& queue, Job job, const StoredResult& result) {
  std::int64_t id = 0;
  {
    Transaction transaction(queue, Transaction::Kind::read);
    job.result = load_result(transaction, result.uid).value_or(Result{result.uid});
    job.result.fingerprints = result.fingerprints;
    const std::vector<Job> decided = load_decided(transaction, job);
    const Binding binding = find_binding(job, decided);
    if (binding.correction == nullptr || binding.stands_as_it_is) return {};
    id = binding.correction->id;
  }
  return show_job(queue, id);
}

void doubt_other_results(Transaction& transaction, const Job& decided, std::string_view decision) {
  // Whoever settles a doubt about uncorrected surfaces has not found a new fault.
  if (is_in_doubt(decided.result) && !decided.plan.is_edit) return;
  for (const std::int64_t id : select_ids(
           transaction,
           "SELECT jobs.id FROM inputs JOIN jobs ON input_id = inputs.id WHERE sop_instance = $1 "
           "UNION SELECT jobs.id FROM results JOIN jobs ON result_uid = uid WHERE frame = $2 AND "
           "$2 <> '' ORDER BY 1",
           {decided.input.sop_instance, decided.result.fingerprints.frame})) {
    Job other = load_job(transaction, id);
    if (!is_put_in_doubt(other, decided)) continue;
    put_in_doubt(transaction, other.result,
                 fmt::format("job {} was {}, which has {}", decided.id, decision,
                             decided.plan.is_edit && other.plan.is_edit
                                 ? "a correction of the same segmentation"
                                 : "some or all of the same voxels"));
  }
}

std::vector<Job> find_jobs_without_fingerprints(Queue& queue) {
  Transaction transaction(queue, Transaction::Kind::read);
  return load_jobs(transaction,
                   "result_uid IN (SELECT uid FROM results WHERE frame = '' AND "
                   "is_correction + was_rejected > 0) AND purged + 0 = 0 LIMIT 20");
}

void store_fingerprints(Queue& queue, const std::string& result_uid,
                        const Fingerprints& fingerprints) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  transaction.post("UPDATE results SET frame = $2, fingerprints = $3 WHERE uid = $1",
                   {result_uid, fingerprints.frame, encode_uids(fingerprints.segments)});
  transaction.commit();
}

}  // namespace segsurf::server
