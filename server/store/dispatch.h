// Keeps a job's deliveries, state and flag in step with the holds on its input and its result.
//
// The invariant: when a transaction commits, a delivery that a courier can claim is under no hold,
// and its destination is configured somewhere. So whoever changes an input, a result or a delivery
// calls one of these before the commit. A delivery that is being sent cannot be called back; the
// hold meets it when that try ends.
#pragma once

#include "server/store/queue.h"

namespace segsurf::server {

/// Starts a delivery to each of the plan's destinations that the job has none for, unless another
/// job is bringing the same result there or has just done so. \pre The job has its result.
void dispatch(Transaction& transaction, JobView& view);

/// Sends the result to these of the plan's destinations, whether or not it is there already.
void send_to(Transaction& transaction, JobView& view, const std::vector<std::string>& destinations);

/// Cancels the job and its unfinished deliveries. \pre can_cancel
void give_up(Transaction& transaction, JobView& view, const Reason& reason);

/// Holds or releases the job's deliveries, and gives the job the state and flag that follow.
void follow_deliveries(Transaction& transaction, JobView& view);

/// For a job in any state, after its input or its result has changed.
void reconsider(Transaction& transaction, std::int64_t id);
/// All jobs of all inputs with this SOP Instance UID.
void reconsider_instance(Transaction& transaction, const std::string& sop_instance);
/// All jobs that have this result.
void reconsider_result(Transaction& transaction, const std::string& uid);
/// Of the other jobs that have this one's result, those that are under way, held or flagged.
void reconsider_twins(Transaction& transaction, const Job& job);
void reconsider_all_holds(Transaction& transaction);

/// Gives up the job's unfinished deliveries, but for those to these destinations. One of which
/// nothing can have arrived is forgotten.
void drop_deliveries(Transaction& transaction, JobView& view, const std::vector<std::string>& kept);

/// Makes a delivery pending, with its patience and its back-off renewed.
void retry_delivery(Transaction& transaction, Delivery& delivery);

/// Gives the job the flag that follows from what it has sent and should not have.
void refresh_flag(Transaction& transaction, JobView& view);
void set_flag(Transaction& transaction, Job& job, Reason flag);

}  // namespace segsurf::server
