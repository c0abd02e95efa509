// Requests for storage commitment, and their reports. A delivery that is sent again makes a new
// request, and a good report on any of its requests commits it.
#pragma once

#include "dicom/net/commitment.h"
#include "server/jobs/receipt.h"
#include "server/store/queue.h"

namespace segsurf::server {

/// The request itself has failed, so the delivery is to be tried again.
void fail_commitment(Queue& queue, const std::string& transaction_uid, const Receipt& receipt);

/// Commits the delivery if the report names all its instances as kept. If not, and the report is on
/// its latest request, it is sent again. Returns false if no such request is known.
bool record_commitment(Queue& queue, const dicom::CommitmentReport& report);

/// Sends again where a report is overdue.
void expire_commitments(Queue& queue);

/// A request that only tries whether reports come. It is open until one does, or it is closed.
void open_probe(Queue& queue, const std::string& transaction_uid);
bool is_probe_open(Queue& queue, const std::string& transaction_uid);
void close_probe(Queue& queue, const std::string& transaction_uid);

}  // namespace segsurf::server
