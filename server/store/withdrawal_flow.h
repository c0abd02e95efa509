// A rejection note's way to its destination. jobs/reconcile.h decides which notes there are.
#pragma once

#include "server/jobs/receipt.h"
#include "server/store/queue.h"

namespace segsurf::server {

struct WithdrawalClaim {
  Withdrawal note;
  /// As Family::header_file gives it.
  std::string header_file;
  std::shared_ptr<Lease> lease;
};

/// Takes the note whose turn it is, of those for this destination at this place.
std::optional<WithdrawalClaim> claim_withdrawal(Queue& queue, const std::string& destination,
                                                const std::string& place);

/// The delay is until the next try, unless the failure was doubtful. Returns false if the lease has
/// been lost.
bool finish_withdrawal(Queue& queue, const WithdrawalClaim& claim, const Receipt& receipt,
                       double delay_seconds);

/// Takes a person's word that the destination has undone the notes that hide this delivery.
/// \throw NotAllowed while one is being sent.
void revoke_notes(Transaction& transaction, const Job& job, const Delivery& delivery);

/// Gives the job's failed notes new patience, and lets pending ones skip their back-off.
void retry_notes(Transaction& transaction, const Job& job);

}  // namespace segsurf::server
