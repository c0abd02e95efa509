// From a stored result to its deliveries, within a transaction of the caller's.
#pragma once

#include "server/store/queue.h"

namespace segsurf::server {

struct StoredResult {
  std::string file;
  std::string uid;
  std::string report;
};

/// Gives a job its result, and dispatches that. If another job has stored the same result, its file
/// is used instead of the one given.
Job store_result(Transaction& transaction, Job job, const StoredResult& result);

enum class Approval { missing, given };

/// Starts a delivery to each of the plan's destinations that no other job has brought, or is
/// bringing, the same result; or holds the job, if the plan wants an approval that is missing.
Job dispatch(Transaction& transaction, const Job& job, Approval approval);

}  // namespace segsurf::server
