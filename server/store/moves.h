// The only functions that change a state in the queue. Each looks its event up in the table of
// jobs/transitions.cpp, and stores the record whole, with whatever else the caller has changed in
// it. \pre The record was loaded in this transaction. \throw std::logic_error if the table has no
// such transition.
#pragma once

#include "server/jobs/transitions.h"
#include "server/store/queue.h"

namespace segsurf::server {

/// What is due now is dated this much earlier, so that rounding cannot make it wait.
inline constexpr double kClockSlackSeconds = 0.01;

void move_input(Transaction& transaction, Input& input, InputEvent event);
void move_result(Transaction& transaction, Result& result, ResultEvent event);

/// Any event but the start of a step ends the lease. A queued job is not claimed before the delay
/// is up.
void move_job(Transaction& transaction, Job& job, JobEvent event, Reason reason = {},
              double delay_seconds = 0);

/// It ends the lease. The delay is until the next try, or the end of the wait for a report.
void move_delivery(Transaction& transaction, Delivery& delivery, DeliveryEvent event,
                   Reason reason = {}, double delay_seconds = 0);

/// It ends the lease. The delay is until the next try.
void move_withdrawal(Transaction& transaction, Withdrawal& note, WithdrawalEvent event,
                     Reason reason = {}, double delay_seconds = 0);

}  // namespace segsurf::server
