#pragma once

#include "server/services/meshing/memory_budget.h"
#include "server/services/runner.h"

namespace segsurf::server {

/// A job's second step: converts its input as planned, and stores the result and the report.
void mesh_job(Services& services, MemoryBudget& budget, Attempt& attempt);

}  // namespace segsurf::server
