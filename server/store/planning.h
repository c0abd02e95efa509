// From the plans that the rules give, to jobs.
#pragma once

#include <span>

#include "server/store/queue.h"

namespace segsurf::server {

/// Gives the job one of the plans, and makes a job of the same input for each other one, unless the
/// input has such a job already. Returns the jobs that got a plan.
///
/// A job that is routed anew keeps its result if a plan would make the same. If none would, and the
/// result has gone out, the job stays as the record of that, and all plans go to new jobs.
std::vector<Job> apply_plans(Transaction& transaction, const Job& job, std::span<const Plan> plans);

/// Of the results of one content that carry an order, only those for the order that was found last
/// stand. Call it when a job has got its result.
void supersede_outdated_orders(Transaction& transaction, Job& job);

}  // namespace segsurf::server
