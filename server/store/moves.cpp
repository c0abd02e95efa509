#include "server/store/moves.h"

#include <fmt/format.h>

#include <algorithm>

#include "pipeline/base/text.h"
#include "server/store/records.h"
#include "server/store/search.h"

namespace segsurf::server {
namespace {

template <class State, class Event>
void advance(State& state, Event event) {
  const std::optional<State> next = next_state(state, event);
  if (!next) {
    throw std::logic_error(fmt::format("event {} cannot happen in the state {}",
                                       static_cast<int>(event), name_of(state)));
  }
  state = *next;
}

/// For a search. As ASCII it fits a database of any encoding.
std::string words_of(const Reason& reason) {
  std::string words = to_lower_ascii(describe(reason));
  std::erase_if(words, [](unsigned char c) { return c < ' ' || c > '~'; });
  return words;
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
}

void move_result(Transaction& transaction, Result& result, ResultEvent event) {
  advance(result.state, event);
  transaction.post("UPDATE results SET state = $2 WHERE uid = $1",
                   {result.uid, name_of(result.state)});
}

void move_job(Transaction& transaction, Job& job, JobEvent event, Reason reason,
              double delay_seconds) {
  const JobState before = job.state;
  const Why reason_before = job.reason.code;
  advance(job.state, event);
  const bool is_news = reason && (job.state != before || reason != job.reason);
  job.reason = std::move(reason);
  const bool is_claim = event == JobEvent::start_routing || event == JobEvent::start_meshing;
  if (!is_claim) job.lease.clear();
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
       words_of(job.reason),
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
       event == JobEvent::retry || before == JobState::held ? 1 : 0,
       queue.owner(),
       queue.lease_seconds()});
  if (is_claim) return;
  QueueChanges& changes = transaction.changes();
  changes.moves.insert({job.id, {{before, reason_before}}}).first->second.job = job;
  changes.families.insert(job.input.sop_instance);
  if (job.state == JobState::queued) transaction.announce(job.step);
  if (is_news) transaction.note(&Journal::job_moved, job);
}

void move_delivery(Transaction& transaction, Delivery& delivery, DeliveryEvent event, Reason reason,
                   double delay_seconds) {
  advance(delivery.state, event);
  delivery.reason = std::move(reason);
  delivery.lease.clear();
  // A time of 0 lets a retry pass a courier's back-off; see Urgency.
  transaction.run(
      "UPDATE deliveries SET state = $2, reason = $3, lease = '', doubtful_attempts = $4, "
      "unanswered_attempts = $5, interruptions = $6, crashes = $7, missed_reports = $8, "
      "arrived_at = $9, address = $10, instances = $11, commitment = $12, updated_at = {now}, "
      "not_before = CASE WHEN $13 = 1 THEN 0 ELSE {now} + $14 END, "
      "is_recalled = $15 WHERE id = $1",
      {delivery.id, name_of(delivery.state), encode_reason(delivery.reason),
       delivery.doubtful_attempts, delivery.unanswered_attempts, delivery.interruptions,
       delivery.crashes, delivery.missed_reports, delivery.arrived_at, delivery.address,
       encode_uids(delivery.instances), delivery.transaction, event == DeliveryEvent::retry ? 1 : 0,
       delay_seconds - kClockSlackSeconds, delivery.is_recalled ? 1 : 0});
  if (delivery.state == DeliveryState::pending) transaction.announce(Step::deliver);
  if (event != DeliveryEvent::retry && event != DeliveryEvent::release)
    transaction.note(&Journal::delivery_moved, delivery);
}

void move_withdrawal(Transaction& transaction, Withdrawal& note, WithdrawalEvent event,
                     Reason reason, double delay_seconds) {
  advance(note.state, event);
  note.reason = std::move(reason);
  note.lease.clear();
  transaction.post(
      "UPDATE withdrawals SET state = $2, reason = $3, lease = '', doubtful_attempts = $4, "
      "unanswered_attempts = $5, updated_at = {now}, not_before = {now} + $6 WHERE id = $1",
      {note.id, name_of(note.state), encode_reason(note.reason), note.doubtful_attempts,
       note.unanswered_attempts, delay_seconds - kClockSlackSeconds});
  transaction.changes().families.insert(note.sop_instance);
  if (event != WithdrawalEvent::wait && event != WithdrawalEvent::send &&
      event != WithdrawalEvent::retry)
    transaction.note(&Journal::withdrawal_moved, note);
}

}  // namespace segsurf::server
