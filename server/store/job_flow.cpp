#include "server/store/job_flow.h"

#include "server/store/dispatch.h"
#include "server/store/inputs.h"
#include "server/store/moves.h"
#include "server/store/planning.h"
#include "server/store/records.h"

namespace segsurf::server {
namespace {

/// The job as it stands now, with what its holder has found. Nothing if the lease has been lost.
std::optional<Job> load_claimed(Transaction& transaction, const JobClaim& claim) {
  Job job = load_job(transaction, claim.job.id);
  if (job.lease != claim.lease->token) return {};
  job.worklist = claim.job.worklist;
  if (job.input.subject.empty() && !claim.job.input.subject.empty()) {
    // The header has named a patient, though the rest of it could not be read.
    job.input.subject = claim.job.input.subject;
    transaction.post("UPDATE inputs SET subject = $2 WHERE id = $1",
                     {job.input.id, encode_texts(job.input.subject)});
  }
  return job;
}

}  // namespace

std::optional<JobClaim> claim_job(Queue& queue, Step step) {
  const std::string token = Queue::new_token();
  Transaction transaction(queue, Transaction::Kind::claim);
  std::vector<Job> found = load_jobs(
      transaction,
      "jobs.id = (SELECT id FROM jobs WHERE state = 'queued' AND lease = '' AND step = $1 AND "
      "not_before <= {now} ORDER BY priority DESC, turn, id LIMIT 1 {skip_locked})",
      {name_of(step)});
  if (found.empty()) return {};
  Job& job = found.front();
  job.lease = token;
  ++job.attempts;
  move_job(transaction, job, step == Step::mesh ? JobEvent::start_meshing : JobEvent::start_routing,
           job.reason);
  transaction.commit();
  return JobClaim{std::move(job), queue.track(token)};
}

bool set_back(Queue& queue, const JobClaim& claim, const Setback& setback) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  std::optional<Job> job = load_claimed(transaction, claim);
  if (!job) return false;
  set_back(transaction, *job, setback);
  transaction.commit();
  return true;
}

void set_back(Transaction& transaction, Job& job, const Setback& setback) {
  double delay_seconds = setback.delay_seconds;
  if (setback.cost == Cost::nothing || setback.cost == Cost::interruption) --job.attempts;
  if (setback.cost == Cost::interruption)
    delay_seconds = wait_after_interruptions(++job.interruptions);
  if (setback.cost == Cost::attempt_memory) job.alone = true;
  if (setback.order && job.result.uid.empty()) job.plan = {.order = setback.order};
  move_job(transaction, job, setback.event, setback.reason, delay_seconds);
  if (setback.reason.code == Why::other_patient)
    spread_finding(transaction, job.input, InputEvent::other_patient_ordered);
  if (setback.order) spread_finding(transaction, job.input, InputEvent::own_patient_ordered);
}

std::vector<Job> finish_routing(Queue& queue, const JobClaim& claim, std::span<const Plan> plans) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  std::optional<Job> job = load_claimed(transaction, claim);
  if (!job) return {};
  if (plans.front().order) spread_finding(transaction, job->input, InputEvent::own_patient_ordered);
  std::vector<Job> planned = apply_plans(transaction, *job, plans);
  transaction.commit();
  return planned;
}

std::optional<std::string> find_made_at(Queue& queue, const std::string& result_uid) {
  const Rows rows =
      Transaction(queue, Transaction::Kind::read)
          .run("SELECT made_at FROM results WHERE uid = $1 AND made_at <> ''", {result_uid});
  return rows.empty() ? std::nullopt : std::optional(rows[0][0]);
}

std::optional<Job> finish_meshing(Queue& queue, const JobClaim& claim, const StoredResult& result) {
  Transaction transaction(queue, Transaction::Kind::synced);
  std::optional<Job> job = load_claimed(transaction, claim);
  if (!job) return {};
  JobView view{*std::move(job)};
  store_result(transaction, view, result);
  transaction.commit();
  return view.job;
}

void store_result(Transaction& transaction, JobView& view, const StoredResult& result) {
  Job& job = view.job;
  const bool is_new = !transaction
                           .run(
                               "INSERT INTO results (uid, file, made_at) VALUES ($1, $2, $3) "
                               "ON CONFLICT (uid) DO NOTHING RETURNING uid",
                               {result.uid, result.file, result.made_at})
                           .empty();
  job.result = {.uid = result.uid, .file = result.file, .is_new = is_new};
  if (!is_new) {
    // Its file is there only while a job needs it. Its hold stays in any case.
    const Row known =
        transaction
            .run(
                "UPDATE results SET file = CASE WHEN EXISTS (SELECT 1 FROM jobs WHERE "
                "result_uid = $1 AND purged + 0 = 0) THEN file ELSE $2 END WHERE uid = $1 "
                "RETURNING uid, file, state, superseded_by, corrected_by",
                {result.uid, result.file})
            .at(0);
    job.result = decode_result(known);
  }
  transaction.post(
      "INSERT INTO reports VALUES ($1, $2) ON CONFLICT (job_id) DO UPDATE SET report = "
      "excluded.report",
      {job.id, result.report});
  supersede_outdated_orders(transaction, job);
  dispatch(transaction, view);
  if (!is_new) reconsider_twins(transaction, job);
}

Job add_job_beside(Transaction& transaction, const Job& job) {
  const auto ids =
      select_ids(transaction,
                 "INSERT INTO jobs (input_id, flag, turn, received_at, updated_at, waiting_since) "
                 "SELECT input_id, $2, turn, {now}, {now}, {now} FROM jobs WHERE id = $1 "
                 "RETURNING id",
                 {job.id, encode_reason(job.flag.code == Why::supersedes ? job.flag : Reason())});
  Job added = load_job(transaction, ids.at(0));
  added.worklist = job.worklist;
  added.ignore_worklist = job.ignore_worklist;
  return added;
}

}  // namespace segsurf::server
