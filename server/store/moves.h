// The functions that store a record. Each `move` looks its event up in the table of
// jobs/transitions.cpp, and stores the record whole, with whatever else the caller has changed in
// it. All mark the record's family for the commit to reconcile.
// \pre The record was loaded in this transaction.
// \throw std::logic_error if the table has no such transition.
#pragma once

#include "server/jobs/transitions.h"
#include "server/store/queue.h"

namespace segsurf::server {

void move_input(Transaction& transaction, Input& input, InputEvent event);
void move_result(Transaction& transaction, Result& result, ResultEvent event);
void save_result(Transaction& transaction, const Result& result);

/// Any event but the start of a step ends the lease. A queued job is not claimed before the delay
/// is up.
void move_job(Transaction& transaction, Job& job, JobEvent event, Reason reason = {},
              double delay_seconds = 0);
/// For a job whose state and reason `reconcile` has derived.
void save_derived_state(Transaction& transaction, const Job& before, const Job& job);
void set_flag(Transaction& transaction, Job& job, Reason flag);

/// Adds a pending one, and returns its id.
std::int64_t add_delivery(Transaction& transaction, const Job& job, const std::string& destination);
/// It ends the lease. The delay is until the next try, or the end of the wait for a report.
void move_delivery(Transaction& transaction, Delivery& delivery, DeliveryEvent event,
                   Reason reason = {}, double delay_seconds = 0);
/// Stores a delivery's new state, and ends its lease. With no delay it passes a courier's back-off.
void save_delivery(Transaction& transaction, const Delivery& delivery,
                   std::optional<double> delay_seconds);
/// Stores what a flag has asked of a delivery, and leaves its state and its times alone.
void save_recall(Transaction& transaction, const Delivery& delivery);

/// It ends the lease. The delay is until the next try.
void move_withdrawal(Transaction& transaction, Withdrawal& note, WithdrawalEvent event,
                     Reason reason = {}, double delay_seconds = 0);
void save_withdrawal(Transaction& transaction, const Withdrawal& note, double delay_seconds = 0);

}  // namespace segsurf::server
