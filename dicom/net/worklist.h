#pragma once

#include <span>

#include "dicom/net/negotiation.h"
#include "dicom/output/order.h"

namespace segsurf::dicom {

/// An empty key matches everything. Servers may ignore keys, so callers check the answers.
struct WorklistQuery {
  std::string accession_number;
  std::string study_uid;
  std::string modality;
  /// Of the scheduled step's start, as in "20260101-20260103".
  std::string dates;
};

struct WorklistAnswers {
  std::vector<Order> orders;
  /// Why a query ended early, so that there may be more. Empty if none did.
  std::string fault;
};

/// Like find_orders below, but it keeps what came before a query failed, and goes on with the next.
/// \throw NetworkError if there is no association.
WorklistAnswers query_worklist(const Peer& server, const Caller& caller,
                               std::span<const WorklistQuery> queries,
                               std::span<const std::string> more_keywords);

/// Asks a modality worklist by C-FIND, and returns an order for each scheduled step.
/// `more_keywords` are fields to ask for beside the usual ones.
/// \throw NetworkError also if the server refuses the query.
std::vector<Order> find_orders(const Peer& server, const Caller& caller,
                               std::span<const WorklistQuery> queries,
                               std::span<const std::string> more_keywords);

}  // namespace segsurf::dicom
