// The one place where the queue's derived state comes from.
//
// An operation writes only facts: an input has come, a result is made, a try has ended, a person
// has decided. At each commit, `reconcile` derives all the rest for each family that was touched:
//
// - which deliveries exist, and which of them are held;
// - which rejection notes exist, and which of them are due;
// - the state, reason and flag of each job that has its result.
//
// So at every commit, a delivery that a courier can claim is under no hold, a note that can be
// claimed is wanted and due, and no standing job is delivered while a note may hide what it has
// brought. What is on the wire cannot be called back; a hold meets it when that try ends.
#pragma once

#include <set>

#include "server/jobs/job.h"
#include "server/jobs/policy.h"

namespace segsurf::server {

/// All that the queue holds of one SOP Instance UID, oldest first.
struct FamilyRecords {
  std::vector<JobView> jobs;
  std::vector<Withdrawal> notes;
};

/// What matters outside the family.
struct Surroundings {
  /// Those of this process's configuration.
  Destinations destinations;
  /// The names of those that other running nodes deliver to.
  std::set<std::string> served_elsewhere;

  bool knows(const std::string& destination) const {
    return destinations.contains(destination) || served_elsewhere.contains(destination);
  }
};

/// Returns the family with all that follows from its facts. A second call changes nothing.
///
/// Jobs and deliveries keep their places. New deliveries and notes have the id 0, and a note that
/// is no longer wanted is left out if it cannot have arrived.
FamilyRecords reconcile(FamilyRecords family, const Surroundings& surroundings);

/// Makes a delivery pending, with its patience renewed. \pre No courier has it.
void restart(Delivery& delivery);

}  // namespace segsurf::server
