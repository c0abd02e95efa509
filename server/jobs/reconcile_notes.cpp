#include "server/jobs/reconcile_notes.h"

#include <algorithm>

#include "server/jobs/family.h"
#include "server/jobs/transitions.h"

namespace segsurf::server {
namespace {

void move_note(Withdrawal& note, WithdrawalEvent event) {
  advance(note.state, event);
  note.reason = {};
}

/// Whether its destination still takes notes, and is where the instances went. A process that does
/// not have the destination leaves that to those that do.
bool has_way_to_go(const Withdrawal& note, const Surroundings& surroundings) {
  const auto found = surroundings.destinations.find(note.destination);
  if (found == surroundings.destinations.end()) return surroundings.knows(note.destination);
  return found->second.withdraws && found->second.place == note.place;
}

void end_unwanted_notes(const Family& family, const Surroundings& surroundings,
                        std::vector<Withdrawal>& notes) {
  const auto is_unwanted = [&](const Withdrawal& note) {
    return note.lease.empty() && next_state(note.state, WithdrawalEvent::cancel) &&
           !(family.is_wanted(note) && has_way_to_go(note, surroundings));
  };
  std::erase_if(
      notes, [&](const Withdrawal& note) { return is_unwanted(note) && !note.may_be_in_force(); });
  for (Withdrawal& note : notes) {
    if (is_unwanted(note)) move_note(note, WithdrawalEvent::cancel);
  }
}

/// One that was cancelled may have arrived. Sent again under its own UID, it is no second note.
void resume_wanted_notes(const Family& family, const Surroundings& surroundings,
                         std::vector<Withdrawal>& notes) {
  for (Withdrawal& note : notes) {
    if (note.state != WithdrawalState::cancelled || !family.is_wanted(note) ||
        !has_way_to_go(note, surroundings))
      continue;
    const bool is_replaced = std::ranges::any_of(notes, [&note](const Withdrawal& other) {
      return (other.is_open() || other.state == WithdrawalState::delivered) &&
             names_any(other, note.copies);
    });
    if (!is_replaced) move_note(note, WithdrawalEvent::wait);
  }
}

void add_missing_notes(const Family& family, const JobView& view, const Destinations& destinations,
                       std::vector<Withdrawal>& notes) {
  for (const Delivery& delivery : view.deliveries) {
    const DestinationPolicy policy = policy_of(destinations, delivery.destination);
    if (!policy.withdraws) continue;
    // An archive refuses a whole note that names an instance which it does not have. So those that
    // had no answer get a note of their own.
    for (const bool is_confirmed : {true, false}) {
      std::vector<Copy> copies = family.unnamed_copies(view.job, delivery, policy.place);
      std::erase_if(copies, [&](const Copy& copy) { return copy.is_confirmed != is_confirmed; });
      if (copies.empty()) continue;
      notes.push_back({.job = view.job.id,
                       .sop_instance = view.job.input.sop_instance,
                       .result_uid = view.job.result.uid,
                       .destination = delivery.destination,
                       .place = policy.place,
                       .copies = std::move(copies)});
    }
  }
}

void start_due_notes(const Family& family, std::vector<Withdrawal>& notes) {
  for (Withdrawal& note : notes) {
    if (!note.is_open() || !note.lease.empty()) continue;
    const bool is_due = family.is_due(note);
    if (is_due != (note.state == WithdrawalState::pending))
      move_note(note, is_due ? WithdrawalEvent::send : WithdrawalEvent::wait);
  }
}

}  // namespace

void reconcile_notes(FamilyRecords& records, const Surroundings& surroundings) {
  std::vector<Withdrawal>& notes = records.notes;
  const Family family(records.jobs, notes);
  end_unwanted_notes(family, surroundings, notes);
  resume_wanted_notes(family, surroundings, notes);
  for (const JobView& view : records.jobs)
    add_missing_notes(family, view, surroundings.destinations, notes);
  start_due_notes(family, notes);
  for (JobView& view : records.jobs) {
    for (Delivery& delivery : view.deliveries) {
      delivery.withdrawals.clear();
      std::ranges::copy_if(notes, std::back_inserter(delivery.withdrawals), [&](const auto& note) {
        return note.result_uid == view.job.result.uid;
      });
      delivery.shared = family.shared_uids(view.job, delivery);
    }
  }
}

}  // namespace segsurf::server
