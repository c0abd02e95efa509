// Keeps a family's rejection notes in step with its jobs, by the rules of jobs/family.h.
//
// The invariant: when a transaction commits, a note that can be claimed is wanted and due, and no
// current job is delivered while a note may hide what it has brought. A note that is being sent
// cannot be called back, so it counts as in force until that try is known to have come to nothing.
#pragma once

#include "server/store/queue.h"

namespace segsurf::server {

/// The jobs of all inputs with this SOP Instance UID, oldest first.
std::vector<JobView> load_family(Transaction& transaction, const std::string& sop_instance);

/// Has the job's family settled at the commit.
void watch_family(Transaction& transaction, const JobView& view);

/// For the commit. Adds, starts and ends notes, and gives the jobs the holds and flags that follow.
/// It costs one look-up if nothing of the family has ever been recalled.
void settle_family(Transaction& transaction, const std::string& sop_instance);

/// The notes because of which the destination may ignore this delivery.
std::vector<Withdrawal> find_hiding_notes(Transaction& transaction, const Job& job,
                                          const Delivery& delivery);

/// Takes a person's word that the destination has undone those notes.
/// \throw NotAllowed while one is being sent.
void revoke_notes(Transaction& transaction, const Job& job, const Delivery& delivery);

/// Gives the job's failed notes new patience, and lets pending ones skip their back-off.
void retry_notes(Transaction& transaction, const Job& job);

/// Settles the families that a change of the destinations may bear on.
void review_recalls(Queue& queue);

}  // namespace segsurf::server
