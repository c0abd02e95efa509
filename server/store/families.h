// Between jobs/reconcile.h and the queue's tables.
#pragma once

#include "server/jobs/reconcile.h"
#include "server/store/queue.h"

namespace segsurf::server {

FamilyRecords load_family(Transaction& transaction, const std::string& sop_instance);

/// For the commit. It loads the family, reconciles it, and stores what has changed.
void reconcile_family(Transaction& transaction, const std::string& sop_instance);

/// Reconciles the families that a change of the destinations may bear on: what waits for a
/// destination that has gone or has come back, and what may now be withdrawn, or no longer.
void review_destinations(Queue& queue);
void review_recalls(Queue& queue);

}  // namespace segsurf::server
