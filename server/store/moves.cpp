#include "server/store/moves.h"

#include "server/store/records.h"
#include "server/store/search.h"

namespace segsurf::server {
namespace {

/// `starts_waiting` restarts the time for which the job counts as waiting.
void write_job(Transaction& transaction, const Job& job, double delay_seconds,
               bool starts_waiting) {
  const Queue& queue = transaction.queue();
  transaction.post(
      "UPDATE jobs SET state = $2, step = $3, reason = $4, reason_words = $5, plan = $6, "
      "priority = $7, search = $8, result_uid = $9, worklist = $10, ignore_worklist = $11, "
      "resend = $12, approved_by = $13, approved_at = $14, lease = $15, attempts = $16, "
      "interruptions = $17, alone = $18, not_before = {now} + $19, updated_at = {now}, "
      "waiting_since = CASE WHEN $20 = 1 THEN {now} ELSE waiting_since END, "
      "owner = $21, lease_until = {now} + $22 WHERE id = $1",
      {job.id,
       name_of(job.state),
       name_of(job.step),
       encode_reason(job.reason),
       search_text(job.reason),
       encode_plan(job.plan),
       job.plan.priority,
       search_text(job.input.subject, job.plan),
       job.result.uid,
       job.worklist,
       job.ignore_worklist ? 1 : 0,
       job.resend ? 1 : 0,
       job.approved_by,
       job.approved_at,
       job.lease,
       job.attempts,
       job.interruptions,
       job.alone ? 1 : 0,
       delay_seconds - kClockSlackSeconds,
       starts_waiting ? 1 : 0,
       queue.owner(),
       queue.lease_seconds()});
}

void note_move(Transaction& transaction, JobState state_before, const Reason& reason_before,
               const Job& job) {
  auto& moves = transaction.changes().moves;
  moves.insert({job.id, {{state_before, reason_before.code}}}).first->second.job = job;
  transaction.touch(job.input.sop_instance);
  if (job.state == JobState::queued && job.step != Step::deliver) transaction.announce(job.step);
  if (job.reason && (job.state != state_before || job.reason != reason_before))
    transaction.note(&Journal::job_moved, job);
}

}  // namespace

void move_input(Transaction& transaction, Input& input, InputEvent event) {
  advance(input.state, event);
  transaction.post(
      "UPDATE inputs SET state = $2, sop_instance = $3, subject = $4, marks = $5, "
      "superseded_by = $6, changes = $7, needs_review = $8, "
      "content = $9, was_other_patient = $10 WHERE id = $1",
      {input.id, name_of(input.state), input.sop_instance, encode_texts(input.subject),
       encode_texts(input.marks), input.superseded_by, input.changes, input.needs_review ? 1 : 0,
       input.content, input.was_other_patient ? 1 : 0});
  transaction.touch(input.sop_instance);
}

void move_result(Transaction& transaction, Result& result, ResultEvent event) {
  advance(result.state, event);
  if (event == ResultEvent::reject || event == ResultEvent::approve) {
    result.was_rejected = event == ResultEvent::reject;
    result.review_cause.clear();
  }
  save_result(transaction, result);
}

void save_result(Transaction& transaction, const Result& result) {
  transaction.post(
      "UPDATE results SET state = $2, superseded_by = $3, corrected_by = $4, was_rejected = $5, "
      "review_cause = $6 WHERE uid = $1",
      {result.uid, name_of(result.state), result.superseded_by, result.corrected_by,
       result.was_rejected ? 1 : 0, result.review_cause});
  // A result from the command line is in a family of its own, and the node may make the same.
  for (const Row& row :
       transaction.run("SELECT (SELECT sop_instance FROM inputs WHERE id = input_id) FROM jobs "
                       "WHERE result_uid = $1",
                       {result.uid}))
    transaction.touch(row.at(0));
}

void move_job(Transaction& transaction, Job& job, JobEvent event, Reason reason,
              double delay_seconds) {
  const JobState state_before = job.state;
  advance(job.state, event);
  const Reason reason_before = std::exchange(job.reason, std::move(reason));
  const bool is_claim = event == JobEvent::start_routing || event == JobEvent::start_meshing;
  if (!is_claim) job.lease.clear();
  write_job(transaction, job, delay_seconds,
            event == JobEvent::retry || state_before == JobState::held);
  if (!is_claim) note_move(transaction, state_before, reason_before, job);
}

void save_derived_state(Transaction& transaction, const Job& before, const Job& job) {
  write_job(transaction, job, 0, before.state == JobState::held);
  note_move(transaction, before.state, before.reason, job);
}

void set_flag(Transaction& transaction, Job& job, Reason flag) {
  auto& change = transaction.changes().flags.insert({job.id, {job.flag}}).first->second;
  job.flag = std::move(flag);
  change.job = job;
  transaction.post("UPDATE jobs SET flag = $2 WHERE id = $1", {job.id, encode_reason(job.flag)});
  transaction.touch(job.input.sop_instance);
}

std::int64_t add_delivery(Transaction& transaction, const Job& job,
                          const std::string& destination) {
  transaction.touch(job.input.sop_instance);
  transaction.announce(Step::deliver);
  return select_ids(
             transaction,
             "INSERT INTO deliveries (job_id, destination, priority, updated_at, not_before) "
             "VALUES ($1, $2, $3, {now}, {now} - $4) RETURNING id",
             {job.id, destination, job.plan.priority, kClockSlackSeconds})
      .at(0);
}

void move_delivery(Transaction& transaction, Delivery& delivery, DeliveryEvent event, Reason reason,
                   double delay_seconds) {
  advance(delivery.state, event);
  delivery.reason = std::move(reason);
  delivery.lease.clear();
  save_delivery(transaction, delivery, delay_seconds);
  transaction.note(&Journal::delivery_moved, delivery);
}

void save_delivery(Transaction& transaction, const Delivery& delivery,
                   std::optional<double> delay_seconds) {
  // A late report on an earlier try must not stand for one that starts afresh.
  if (!delay_seconds)
    transaction.post("DELETE FROM commitments WHERE delivery_id = $1", {delivery.id});
  save_recall(transaction, delivery);
  // A time of 0 lets a retry pass a courier's back-off; see Urgency.
  const Rows family = transaction.run(
      "UPDATE deliveries SET state = $2, reason = $3, lease = '', is_being_made = 0, "
      "doubtful_attempts = $4, unanswered_attempts = $5, interruptions = $6, crashes = $7, "
      "missed_reports = $8, arrived_at = $9, address = $10, instances = $11, commitment = $12, "
      "updated_at = {now}, not_before = CASE WHEN $13 = 1 THEN 0 ELSE {now} + $14 END "
      "WHERE id = $1 RETURNING (SELECT sop_instance FROM inputs WHERE inputs.id = "
      "(SELECT input_id FROM jobs WHERE jobs.id = job_id))",
      {delivery.id, name_of(delivery.state), encode_reason(delivery.reason),
       delivery.doubtful_attempts, delivery.unanswered_attempts, delivery.interruptions,
       delivery.crashes, delivery.missed_reports, delivery.arrived_at, delivery.address,
       encode_uids(delivery.instances), delivery.transaction, delay_seconds ? 0 : 1,
       delay_seconds.value_or(0) - kClockSlackSeconds});
  transaction.touch(family.at(0).at(0));
  if (delivery.state == DeliveryState::pending) transaction.announce(Step::deliver);
}

void save_recall(Transaction& transaction, const Delivery& delivery) {
  transaction.post(
      "UPDATE deliveries SET is_recalled = $2, dismissed = $3, standing = $4, shown_standing = $5, "
      "shared = $6, stored_so_far = $7 WHERE id = $1",
      {delivery.id, delivery.is_recalled ? 1 : 0, name_of(delivery.dismissed),
       name_of(delivery.standing), name_of(delivery.shown_standing), encode_uids(delivery.shared),
       encode_uids(delivery.stored_so_far)});
  if (delivery.standing != delivery.shown_standing) transaction.announce(Step::deliver);
}

void move_withdrawal(Transaction& transaction, Withdrawal& note, WithdrawalEvent event,
                     Reason reason, double delay_seconds) {
  advance(note.state, event);
  note.reason = std::move(reason);
  note.lease.clear();
  save_withdrawal(transaction, note, delay_seconds);
  if (event != WithdrawalEvent::retry) transaction.note(&Journal::withdrawal_moved, note);
}

void save_withdrawal(Transaction& transaction, const Withdrawal& note, double delay_seconds) {
  transaction.post(
      "UPDATE withdrawals SET state = $2, reason = $3, lease = '', doubtful_attempts = $4, "
      "unanswered_attempts = $5, updated_at = {now}, not_before = {now} + $6 WHERE id = $1",
      {note.id, name_of(note.state), encode_reason(note.reason), note.doubtful_attempts,
       note.unanswered_attempts, delay_seconds - kClockSlackSeconds});
  transaction.touch(note.sop_instance);
}

}  // namespace segsurf::server
