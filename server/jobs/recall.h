// What a job has sent that should no longer be there, and who is to take it away.
#pragma once

#include "server/jobs/job.h"
#include "server/jobs/policy.h"

namespace segsurf::server {

/// What is left of one delivery, once its result no longer stands. Instances that a note has
/// withdrawn, or that another result shares, are left out.
struct Remains {
  /// For a person to remove. Class and series are empty where they were not recorded.
  std::vector<Copy> by_hand;
  /// There may be more than are listed.
  bool is_incomplete = false;
  /// Named by a rejection note that has yet to arrive.
  std::vector<Copy> by_note;
};

Remains remains_of(const Delivery& delivery, const std::string& result_uid);

/// The flag of a job that is superseded, rejected or another patient's: what may be at the
/// destinations, and should not. None if nothing is, or if a person has dealt with all of it.
Reason recall_flag(const JobView& view, const Destinations& destinations);
/// What that flag asks at one destination, whether or not it has been dismissed.
Task task_at(const Job& job, const Delivery& delivery);

/// Whether recall_flag gave this flag.
bool is_recall(const Reason& flag);
/// Whether it says that instances must go, by hand or by a note.
bool is_removal(const Reason& flag);

/// What the job's flag asks a person to remove from one destination.
Remains removal_asked(const Job& job, const Delivery& delivery);

/// The rejection notes for what one delivery has brought.
std::vector<Withdrawal> notes_for(const Delivery& delivery);

/// Whether one of the job's notes has failed, or waits for its next try.
bool can_retry_withdrawal(const JobView& view);

}  // namespace segsurf::server
