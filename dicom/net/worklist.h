#pragma once

#include <span>

#include "dicom/net/negotiation.h"
#include "dicom/output/order.h"

namespace segsurf::dicom {

/// An empty key matches everything. Servers may ignore keys, so callers check the answers.
struct WorklistQuery {
  std::string accession_number;
  std::string study_uid;
};

/// Asks a modality worklist by C-FIND, and returns an order for each scheduled step.
/// `more_keywords` are fields to ask for beside the usual ones.
/// \throw NetworkError also if the server refuses the query.
std::vector<Order> find_orders(const Peer& server, const Caller& caller,
                               std::span<const WorklistQuery> queries,
                               std::span<const std::string> more_keywords);

}  // namespace segsurf::dicom
