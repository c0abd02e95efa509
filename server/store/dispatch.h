// Sending a job's result, or no longer. These only record the wish; jobs/reconcile.h applies the
// holds to it, and derives the job's state.
#pragma once

#include "server/store/queue.h"

namespace segsurf::server {

/// Has the result go to each of the plan's destinations, unless it is there already or another job
/// is bringing it there. \pre The job has its result.
void dispatch(Transaction& transaction, Job& job);

/// Has the result go to these of the plan's destinations, whether or not it is there already.
/// \pre The job is queued.
void send_to(Transaction& transaction, JobView& view, const std::vector<std::string>& destinations);

/// Cancels the job and its unfinished deliveries. \pre can_cancel
void give_up(Transaction& transaction, JobView& view, const Reason& reason);

/// Gives up the job's unfinished deliveries, but for those to these destinations. One of which
/// nothing can have arrived is forgotten.
void drop_deliveries(Transaction& transaction, JobView& view, const std::vector<std::string>& kept);

}  // namespace segsurf::server
