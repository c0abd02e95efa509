#include "server/store/recalls.h"

#include <fmt/format.h>

#include <algorithm>

#include "dicom/core/uids.h"
#include "server/jobs/decisions.h"
#include "server/jobs/family.h"
#include "server/store/dispatch.h"
#include "server/store/moves.h"
#include "server/store/nodes.h"
#include "server/store/records.h"

namespace segsurf::server {
namespace {

std::vector<Withdrawal> load_family_notes(Transaction& transaction,
                                          const std::string& sop_instance) {
  return load_withdrawals(transaction, "sop_instance = $1 ORDER BY id + 0", {sop_instance});
}

/// Whether its destination still takes notes, and is where the instances went. A process that does
/// not have the destination leaves that to those that do.
bool has_way_to_go(Transaction& transaction, const Withdrawal& note) {
  if (!transaction.queue().destinations().contains(note.destination))
    return is_destination_known(transaction, note.destination);
  const DestinationPolicy policy = transaction.queue().policy_for(note.destination);
  return policy.withdraws && policy.place == note.place;
}

/// A note of which nothing can have arrived is forgotten.
void end_unwanted_notes(Transaction& transaction, const Family& family,
                        std::vector<Withdrawal>& notes) {
  std::set<std::int64_t> forgotten;
  for (Withdrawal& note : notes) {
    if (!note.lease.empty() || !next_state(note.state, WithdrawalEvent::cancel) ||
        (family.is_wanted(note) && has_way_to_go(transaction, note)))
      continue;
    if (note.may_be_in_force()) {
      move_withdrawal(transaction, note, WithdrawalEvent::cancel);
    } else {
      transaction.post("DELETE FROM withdrawals WHERE id = $1", {note.id});
      forgotten.insert(note.id);
    }
  }
  std::erase_if(notes, [&](const Withdrawal& note) { return forgotten.contains(note.id); });
}

/// One that was cancelled may have arrived. Sent again under its own UID, it is no second note.
void resume_wanted_notes(Transaction& transaction, const Family& family,
                         std::vector<Withdrawal>& notes) {
  for (Withdrawal& note : notes) {
    if (note.state != WithdrawalState::cancelled || !family.is_wanted(note) ||
        !has_way_to_go(transaction, note))
      continue;
    const bool is_replaced = std::ranges::any_of(notes, [&note](const Withdrawal& other) {
      return (other.is_open() || other.state == WithdrawalState::delivered) &&
             names_any(other, note.copies);
    });
    if (!is_replaced) move_withdrawal(transaction, note, WithdrawalEvent::wait);
  }
}

Withdrawal add_note(Transaction& transaction, const Job& job, const std::string& destination,
                    const std::vector<Copy>& copies) {
  const auto ids = select_ids(
      transaction,
      "INSERT INTO withdrawals (job_id, sop_instance, result_uid, destination, place, copies, uid, "
      "made_at, updated_at) VALUES ($1, $2, $3, $4, $5, $6, $7, {now}, {now}) RETURNING id",
      {job.id, job.input.sop_instance, job.result.uid, destination, copies.front().place,
       encode_copies(copies), dicom::random_uid()});
  return load_withdrawals(transaction, "id = $1", {ids.at(0)}).at(0);
}

void add_missing_notes(Transaction& transaction, const Family& family, const JobView& view,
                       std::vector<Withdrawal>& notes) {
  for (const Delivery& delivery : view.deliveries) {
    const DestinationPolicy policy = transaction.queue().policy_for(delivery.destination);
    if (!policy.withdraws) continue;
    // An archive refuses a whole note that names an instance which it does not have. So those that
    // had no answer get a note of their own.
    for (const bool is_confirmed : {true, false}) {
      std::vector<Copy> copies = family.unnamed_copies(view.job, delivery, policy.place);
      std::erase_if(copies, [&](const Copy& copy) { return copy.is_confirmed != is_confirmed; });
      if (!copies.empty())
        notes.push_back(add_note(transaction, view.job, delivery.destination, copies));
    }
  }
}

void start_due_notes(Transaction& transaction, const Family& family,
                     std::vector<Withdrawal>& notes) {
  for (Withdrawal& note : notes) {
    if (!note.is_open() || !note.lease.empty()) continue;
    const bool is_due = family.is_due(note);
    if (is_due != (note.state == WithdrawalState::pending))
      move_withdrawal(transaction, note, is_due ? WithdrawalEvent::send : WithdrawalEvent::wait);
  }
}

void update_deliveries(Transaction& transaction, const Family& family,
                       const std::vector<Withdrawal>& notes, JobView& view) {
  for (Delivery& delivery : view.deliveries) {
    delivery.withdrawals.clear();
    std::ranges::copy_if(notes, std::back_inserter(delivery.withdrawals),
                         [&](const auto& note) { return note.result_uid == view.job.result.uid; });
    std::vector<std::string> shared = family.shared_uids(view.job, delivery);
    if (shared == delivery.shared) continue;
    delivery.shared = std::move(shared);
    transaction.post("UPDATE deliveries SET shared = $2 WHERE id = $1",
                     {delivery.id, encode_uids(delivery.shared)});
  }
}

/// Makes the deliveries of a current job pending again if they have arrived but may be hidden, so
/// that the hold meets them. Returns whether any delivery's hold may be out of date.
bool reopen_hidden(Transaction& transaction, const std::vector<Withdrawal>& notes, JobView& view) {
  Job& job = view.job;
  if (job.purged || job.step != Step::deliver || job.state == JobState::cancelled || hold_on(job))
    return false;
  bool must_follow = false;
  for (Delivery& delivery : view.deliveries) {
    const std::string place = transaction.queue().policy_for(delivery.destination).place;
    const bool is_hidden = std::ranges::any_of(notes, [&](const Withdrawal& note) {
      return hides(note, delivery, job.result.uid, place);
    });
    if (is_hidden != (delivery.reason.code == Why::withdrawn) &&
        (delivery.state == DeliveryState::pending || delivery.state == DeliveryState::held))
      must_follow = true;
    if (!is_hidden || (!delivery.has_arrived() && delivery.state != DeliveryState::committing) ||
        std::ranges::count(job.plan.destinations, delivery.destination) == 0)
      continue;
    retry_delivery(transaction, delivery);
    move_job(transaction, job, JobEvent::retry);
    must_follow = true;
  }
  return must_follow;
}

}  // namespace

std::vector<JobView> load_family(Transaction& transaction, const std::string& sop_instance) {
  std::map<std::int64_t, std::vector<Delivery>> by_job;
  for (Delivery& delivery :
       load_deliveries(transaction,
                       "job_id IN (SELECT jobs.id FROM inputs JOIN jobs ON input_id = inputs.id "
                       "WHERE sop_instance = $1) ORDER BY destination || ''",
                       {sop_instance}))
    by_job[delivery.job].push_back(std::move(delivery));
  std::vector<JobView> views;
  for (Job& job :
       load_jobs(transaction, "sop_instance = $1 ORDER BY jobs.id + 0", {sop_instance})) {
    std::vector<Delivery>& deliveries = by_job[job.id];
    views.push_back({std::move(job), std::move(deliveries)});
  }
  return views;
}

void watch_family(Transaction& transaction, const JobView& view) {
  const Input& input = view.job.input;
  transaction.changes().families.insert(input.sop_instance);
  const bool has_sent = std::ranges::any_of(
      view.deliveries, [](const Delivery& delivery) { return !delivery.copies.empty(); });
  if (has_sent && is_outdated(view.job))
    transaction.post("UPDATE inputs SET has_recalls = 1 WHERE id = $1 AND has_recalls = 0",
                     {input.id});
}

void settle_family(Transaction& transaction, const std::string& sop_instance) {
  if (transaction
          .run("SELECT 1 FROM inputs WHERE sop_instance = $1 AND has_recalls = 1 LIMIT 1",
               {sop_instance})
          .empty())
    return;
  std::vector<JobView> jobs = load_family(transaction, sop_instance);
  std::vector<Withdrawal> notes = load_family_notes(transaction, sop_instance);
  const Family family(jobs, notes);
  end_unwanted_notes(transaction, family, notes);
  resume_wanted_notes(transaction, family, notes);
  for (const JobView& view : jobs) add_missing_notes(transaction, family, view, notes);
  start_due_notes(transaction, family, notes);
  for (JobView& view : jobs) {
    if (view.deliveries.empty()) continue;
    update_deliveries(transaction, family, notes, view);
    if (reopen_hidden(transaction, notes, view)) {
      follow_deliveries(transaction, view);
    } else {
      refresh_flag(transaction, view);
    }
  }
}

std::vector<Withdrawal> find_hiding_notes(Transaction& transaction, const Job& job,
                                          const Delivery& delivery) {
  const std::string place = transaction.queue().policy_for(delivery.destination).place;
  std::vector<Withdrawal> notes = load_family_notes(transaction, job.input.sop_instance);
  std::erase_if(
      notes, [&](const Withdrawal& note) { return !hides(note, delivery, job.result.uid, place); });
  return notes;
}

void revoke_notes(Transaction& transaction, const Job& job, const Delivery& delivery) {
  for (Withdrawal& note : find_hiding_notes(transaction, job, delivery)) {
    if (!note.lease.empty()) {
      throw NotAllowed(fmt::format("a rejection note for job {} is being sent to {} just now",
                                   job.id, note.destination));
    }
    move_withdrawal(transaction, note, WithdrawalEvent::revoke);
  }
}

void retry_notes(Transaction& transaction, const Job& job) {
  for (Withdrawal& note : load_withdrawals(transaction, "result_uid = $1", {job.result.uid})) {
    if (!note.lease.empty() || !next_state(note.state, WithdrawalEvent::retry)) continue;
    note.doubtful_attempts = 0;
    move_withdrawal(transaction, note, WithdrawalEvent::retry);
  }
}

void review_recalls(Queue& queue) {
  std::string sql =
      "SELECT DISTINCT sop_instance FROM withdrawals WHERE state IN ('waiting', 'pending')";
  if (std::ranges::any_of(queue.destinations(),
                          [](const auto& each) { return each.second.withdraws; })) {
    sql +=
        " UNION SELECT sop_instance FROM jobs JOIN inputs ON inputs.id = input_id "
        "WHERE flag <> '' AND has_recalls + 0 = 1";
  }
  const Rows families = Transaction(queue, Transaction::Kind::read).run(sql);
  // One at a time, so that many flags do not hold up the queue.
  for (const Row& family : families) {
    Transaction transaction(queue, Transaction::Kind::lazy);
    transaction.changes().families.insert(family.at(0));
    transaction.commit();
  }
}

}  // namespace segsurf::server
