#pragma once

#include "server/jobs/reconcile.h"

namespace segsurf::server {

/// The part of `reconcile` that adds, starts and ends rejection notes, by the rules of family.h. It
/// also gives each delivery its `withdrawals` and `shared`.
void reconcile_notes(FamilyRecords& records, const Surroundings& surroundings);

}  // namespace segsurf::server
