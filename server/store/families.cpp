#include "server/store/families.h"

#include <algorithm>

#include "dicom/core/uids.h"
#include "server/store/moves.h"
#include "server/store/nodes.h"
#include "server/store/records.h"

namespace segsurf::server {
namespace {

/// Other nodes are asked about only if the family names a destination that this one lacks.
Surroundings find_surroundings(Transaction& transaction, const FamilyRecords& family) {
  Surroundings surroundings{transaction.queue().destinations()};
  const auto is_foreign = [&](const std::string& name) { return !surroundings.knows(name); };
  const auto has_foreign = [&](const JobView& view) {
    return std::ranges::any_of(view.job.plan.destinations, is_foreign);
  };
  if (std::ranges::any_of(family.jobs, has_foreign) ||
      std::ranges::any_of(family.notes, is_foreign, &Withdrawal::destination))
    surroundings.served_elsewhere = served_destinations(transaction, transaction.queue().owner());
  return surroundings;
}

void save_changes(Transaction& transaction, const Delivery& before, const Delivery& delivery) {
  const auto recall_of = [](const Delivery& each) {
    return std::tie(each.is_recalled, each.dismissed, each.standing, each.shared,
                    each.stored_so_far);
  };
  const bool is_restarted = delivery.not_before == 0 && before.not_before != 0;
  if (is_restarted || delivery.state != before.state || delivery.reason != before.reason) {
    save_delivery(transaction, delivery, is_restarted ? std::nullopt : std::optional(0.0));
    if (delivery.state != DeliveryState::pending)
      transaction.note(&Journal::delivery_moved, delivery);
  } else if (recall_of(delivery) != recall_of(before)) {
    save_recall(transaction, delivery);
  }
}

void save_changes(Transaction& transaction, JobView& before, JobView& view) {
  for (std::size_t i = 0; i < view.deliveries.size(); ++i) {
    Delivery& delivery = view.deliveries[i];
    if (i >= before.deliveries.size()) {
      delivery.id = add_delivery(transaction, view.job, delivery.destination);
      before.deliveries.emplace_back();
    }
    save_changes(transaction, before.deliveries[i], delivery);
  }
  Job& job = view.job;
  const Reason flag = std::exchange(job.flag, before.job.flag);
  if (job.state != before.job.state || job.reason != before.job.reason)
    save_derived_state(transaction, before.job, job);
  if (flag != job.flag) set_flag(transaction, job, flag);
}

void add_note(Transaction& transaction, const Withdrawal& note) {
  transaction.post(
      "INSERT INTO withdrawals (job_id, sop_instance, result_uid, destination, place, copies, uid, "
      "state, made_at, updated_at) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, {now}, {now})",
      {note.job, note.sop_instance, note.result_uid, note.destination, note.place,
       encode_copies(note.copies), dicom::random_uid(), name_of(note.state)});
}

void save_changes(Transaction& transaction, const std::vector<Withdrawal>& before,
                  const std::vector<Withdrawal>& notes) {
  for (const Withdrawal& old : before) {
    const auto note = std::ranges::find(notes, old.id, &Withdrawal::id);
    if (note == notes.end()) {
      transaction.post("DELETE FROM withdrawals WHERE id = $1", {old.id});
    } else if (note->state != old.state) {
      save_withdrawal(transaction, *note);
      if (!note->is_open()) transaction.note(&Journal::withdrawal_moved, *note);
    }
  }
  for (const Withdrawal& note : notes) {
    if (note.id == 0) add_note(transaction, note);
  }
}

/// One at a time, so that a long backlog does not hold up the queue.
void reconcile_each(Queue& queue, const Rows& families) {
  for (const Row& family : families) {
    Transaction transaction(queue, Transaction::Kind::lazy);
    transaction.touch(family.at(0));
    transaction.commit();
  }
}

Rows find_misplaced_families(Queue& queue) {
  const std::string select =
      "SELECT DISTINCT (SELECT sop_instance FROM inputs WHERE id = "
      "(SELECT input_id FROM jobs WHERE id = job_id)) FROM deliveries WHERE destination = $1 AND ";
  Transaction transaction(queue, Transaction::Kind::read);
  Rows families;
  for (const Row& row :
       transaction.run("SELECT destination FROM deliveries WHERE state = 'pending' AND lease = '' "
                       "UNION SELECT destination FROM deliveries WHERE state = 'held'")) {
    const std::string& name = row.at(0);
    std::ranges::move(
        is_destination_known(transaction, name)
            ? transaction.run(select + "state = 'held' AND reason = $2",
                              {name, encode_reason({Why::unknown_destination, {name}})})
            : transaction.run(select + "state = 'pending' AND lease = ''", {name}),
        std::back_inserter(families));
  }
  return families;
}

}  // namespace

FamilyRecords load_family(Transaction& transaction, const std::string& sop_instance) {
  FamilyRecords family;
  for (Job& job : load_jobs(transaction, "sop_instance = $1 ORDER BY jobs.id + 0", {sop_instance}))
    family.jobs.push_back({std::move(job)});
  // Only a job with a result has deliveries, and only what has gone out gets a note.
  if (std::ranges::all_of(family.jobs,
                          [](const auto& view) { return view.job.result.uid.empty(); }))
    return family;
  bool has_sent = false;
  for (Delivery& delivery :
       load_deliveries(transaction,
                       "job_id IN (SELECT jobs.id FROM inputs JOIN jobs ON input_id = inputs.id "
                       "WHERE sop_instance = $1) ORDER BY destination || ''",
                       {sop_instance})) {
    has_sent = has_sent || !delivery.copies.empty();
    std::ranges::lower_bound(family.jobs, delivery.job, {}, [](const JobView& view) {
      return view.job.id;
    })->deliveries.push_back(std::move(delivery));
  }
  if (has_sent)
    family.notes =
        load_withdrawals(transaction, "sop_instance = $1 ORDER BY id + 0", {sop_instance});
  return family;
}

void reconcile_family(Transaction& transaction, const std::string& sop_instance) {
  FamilyRecords before = load_family(transaction, sop_instance);
  FamilyRecords family = reconcile(before, find_surroundings(transaction, before));
  save_changes(transaction, before.notes, family.notes);
  for (std::size_t i = 0; i < family.jobs.size(); ++i)
    save_changes(transaction, before.jobs[i], family.jobs[i]);
}

void review_destinations(Queue& queue) {
  reconcile_each(queue, find_misplaced_families(queue));
}

void review_recalls(Queue& queue) {
  std::string sql =
      "SELECT DISTINCT sop_instance FROM withdrawals WHERE state IN ('waiting', 'pending')";
  if (std::ranges::any_of(queue.destinations(),
                          [](const auto& each) { return each.second.withdraws; })) {
    sql +=
        " UNION SELECT sop_instance FROM jobs JOIN inputs ON inputs.id = input_id WHERE flag <> '' "
        "AND EXISTS (SELECT 1 FROM deliveries WHERE job_id = jobs.id AND is_recalled = 1)";
  }
  const Rows families = Transaction(queue, Transaction::Kind::read).run(sql);
  reconcile_each(queue, families);
}

}  // namespace segsurf::server
