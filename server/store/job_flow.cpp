#include "server/store/job_flow.h"

#include "server/store/bindings.h"
#include "server/store/dispatch.h"
#include "server/store/inputs.h"
#include "server/store/keys.h"
#include "server/store/moves.h"
#include "server/store/planning.h"
#include "server/store/records.h"
#include "server/store/reviews.h"

namespace segsurf::server {

std::optional<Job> load_claimed(Transaction& transaction, const JobClaim& claim) {
  std::vector<Job> found = load_jobs(transaction, "jobs.id = $1", {claim.job.id});
  if (found.empty() || found.front().lease != claim.lease->token) return {};
  Job& job = found.front();
  job.worklist = claim.job.worklist;
  if (!claim.job.input.subject.empty() && job.input.subject != claim.job.input.subject) {
    job.input.subject = claim.job.input.subject;
    transaction.post("UPDATE inputs SET subject = $2 WHERE id = $1",
                     {job.input.id, encode_texts(job.input.subject)});
    add_keys(transaction, job.input);
  }
  return std::move(job);
}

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
  // Whoever asked for a job by hand sees how it ends. A sender was told "success" long ago.
  if (job.state == JobState::failed && job.plan.follows == 0)
    set_flag(transaction, job, {Why::no_result});
  if (setback.reason.code == Why::other_patient)
    spread_finding(transaction, job.input, InputEvent::other_patient_ordered);
  if (setback.order) spread_finding(transaction, job.input, InputEvent::own_patient_ordered);
}

void show_wait(Queue& queue, const JobClaim& claim, const Reason& reason) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  transaction.post("UPDATE jobs SET reason = $3 WHERE id = $1 AND lease = $2",
                   {claim.job.id, claim.lease->token, encode_reason(reason)});
  transaction.commit();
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

std::optional<Job> finish_meshing(Queue& queue, const JobClaim& claim, const StoredResult& result,
                                  const std::optional<CarriedCorrection>& carried) {
  Transaction transaction(queue, Transaction::Kind::synced);
  std::optional<Job> job = load_claimed(transaction, claim);
  if (!job) return {};
  store_result(transaction, *job, result);
  bind_result(transaction, *job, carried);
  dispatch(transaction, *job);
  transaction.commit();
  return job;
}

void store_result(Transaction& transaction, Job& job, const StoredResult& result) {
  // A known result's file is there only while a job needs it. Its hold stays in any case.
  transaction.post(
      "INSERT INTO results (uid, file, made_at, frame, fingerprints, is_correction) "
      "VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT (uid) DO UPDATE SET frame = excluded.frame, "
      "fingerprints = excluded.fingerprints, file = CASE WHEN EXISTS (SELECT 1 FROM jobs WHERE "
      "result_uid = $1 AND purged + 0 = 0) THEN results.file ELSE excluded.file END",
      {result.uid, result.file, result.made_at, result.fingerprints.frame,
       encode_uids(result.fingerprints.segments), job.plan.is_edit ? 1 : 0});
  transaction.post(
      "INSERT INTO reports VALUES ($1, $2) ON CONFLICT (job_id) DO UPDATE SET report = "
      "excluded.report",
      {job.id, result.report});
  job.result = load_result(transaction, result.uid).value();
  if (!result.review_cause.empty()) ask_for_review(transaction, job.result, result.review_cause);
  supersede_outdated_orders(transaction, job);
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
