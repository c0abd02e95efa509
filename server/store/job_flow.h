// A job's way from its arrival to its stored result. Each function that takes a claim changes
// nothing, and returns false or nothing, if the lease has been lost.
#pragma once

#include <span>

#include "server/jobs/transitions.h"
#include "server/store/queue.h"

namespace segsurf::server {

struct JobClaim {
  Job job;
  std::shared_ptr<Lease> lease;
};

/// Takes the job whose turn it is, and counts the attempt. Priority decides, then the time of
/// arrival, where a large input counts as arriving up to ten minutes later.
std::optional<JobClaim> claim_job(Queue& queue, Step step);

/// The job as it stands now, with the `worklist` and the subject that its holder has found.
std::optional<Job> load_claimed(Transaction& transaction, const JobClaim& claim);

/// Gives a job that is being worked on a reason, or takes it away.
void show_wait(Queue& queue, const JobClaim& claim, const Reason& reason);

/// What a try that has not succeeded costs the job.
enum class Cost {
  nothing,
  attempt,         ///< The job itself may be at fault.
  attempt_memory,  ///< The same, and from now on it runs alone.
  interruption,    ///< It was cut off from outside. This sets the delay.
};

struct Setback {
  /// try_later, hold, skip or fail.
  JobEvent event = JobEvent::try_later;
  Reason reason;
  double delay_seconds = 0;
  Cost cost = Cost::nothing;
  /// If given, it becomes all of the plan, for the job to be run by hand.
  std::optional<dicom::Order> order;
};

/// Also records the claimed job's `worklist`. A hold for another patient goes to the input.
bool set_back(Queue& queue, const JobClaim& claim, const Setback& setback);
/// For a job that was loaded in this transaction.
void set_back(Transaction& transaction, Job& job, const Setback& setback);

/// See apply_plans. \pre There is a plan.
std::vector<Job> finish_routing(Queue& queue, const JobClaim& claim, std::span<const Plan> plans);

/// A result whose file is on disk.
struct StoredResult {
  std::string file;
  std::string uid;
  std::string report;
  /// Its times, as dicom::read_times gives them.
  std::string made_at;
  Fingerprints fingerprints;
  /// Why it must be reviewed, whatever the rules say; empty if it need not.
  std::string review_cause;
};

/// An earlier correction, made anew on a new result.
struct CarriedCorrection {
  /// The job that it was taken from.
  std::int64_t from = 0;
  StoredResult result;
};

/// If a result with this UID was made before: its times. Making it again with these gives the same
/// bytes, even after retention has deleted them.
std::optional<std::string> find_made_at(Queue& queue, const std::string& result_uid);

/// Gives the job its result, binds that by what people have decided, and dispatches it. If the
/// queue has that result's file already, it is used instead of the one given.
std::optional<Job> finish_meshing(Queue& queue, const JobClaim& claim, const StoredResult& result,
                                  const std::optional<CarriedCorrection>& carried = {});
/// Only gives a job that was loaded in this transaction its result. The caller dispatches it.
void store_result(Transaction& transaction, Job& job, const StoredResult& result);

/// A new job, queued for routing, with the input of this one.
Job add_job_beside(Transaction& transaction, const Job& job);

}  // namespace segsurf::server
