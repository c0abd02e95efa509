// What an operator can do to the queue. \throw NotAllowed from each, which then changes nothing.
#pragma once

#include "server/store/job_flow.h"
#include "server/store/refusals.h"

namespace segsurf::server {

/// Refuses if the job's result is no longer the one that a person looked at.
void require_result(const Job& job, const std::string& uid);

struct RetryOptions {
  bool ignore_worklist = false;
  /// If there are any, the result is sent to these and nothing else is done. Where it is held as
  /// withdrawn, this says that the destination has undone the rejection.
  std::vector<std::string> destinations;
};

/// A job with deliveries is sent again under the same UID: where it has not arrived, or else
/// everywhere. Any other starts over under the worklist and the rules now in force. So does one
/// whose destination is gone, or that failed with an order that may have been corrected since.
/// A job that was made by hand keeps its plan. Of an outdated job, only a rejection note is
/// retried.
void retry_job(Queue& queue, std::int64_t id, const RetryOptions& options);
void cancel_job(Queue& queue, std::int64_t id);

/// Lets a job that the worklist holds go on without an order.
void release_job(Queue& queue, std::int64_t id);

struct Approval {
  /// Of the result that was looked at.
  std::string result_uid;
  /// Empty for those of the plan.
  std::vector<std::string> destinations;
  std::string user;
  std::string comment;
};

/// Sends a held result.
void approve_job(Queue& queue, std::int64_t id, const Approval& approval);

struct Rejection {
  /// Of the result that was looked at.
  std::string result_uid;
  std::string user;
  std::string comment;
};

/// No job sends the result any more, and those that have sent it are flagged.
void reject_job(Queue& queue, std::int64_t id, const Rejection& rejection);

/// Makes a superseded input or a corrected result the current one, which supersedes the other in
/// turn. A rejected result awaits review again.
void restore_job(Queue& queue, std::int64_t id, const std::string& user = {});

/// Takes a job's flag away, once a person has dealt with it.
void dismiss_flag(Queue& queue, std::int64_t id);

/// Adds a job that meshes the input of another by `plan`, and returns its id. It needs a review if
/// the other did.
std::int64_t add_rerun(Queue& queue, std::int64_t id, Plan plan);

/// Adds a job with a corrected result, which supersedes the other job's, and returns its id.
/// `corrected_uid` is of the result that the person had before them.
std::int64_t add_correction(Queue& queue, std::int64_t id, Plan plan, StoredResult result,
                            const std::string& corrected_uid);

}  // namespace segsurf::server
