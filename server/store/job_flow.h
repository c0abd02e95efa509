// A job's way from its arrival to its stored result. Each function that takes a claim changes
// nothing, and returns false or nothing, if the lease has been lost.
#pragma once

#include <span>

#include "server/store/results.h"

namespace segsurf::server {

struct AddedJob {
  std::int64_t id = 0;
  std::string flag;
};

/// The job is on disk when this returns.
AddedJob add_job(Queue& queue, const Input& input);

enum class Company {
  any,
  alone,  ///< The job was running when a process died.
};

bool has_lone_job(Queue& queue, Step step);

/// Takes the job whose turn it is, and counts the attempt. Priority decides, then the time of
/// arrival, where a large input counts as arriving up to ten minutes later.
std::optional<JobClaim> claim_job(Queue& queue, Step step, Company company);

struct Setback {
  /// `queued` to try again; else `held`, `skipped` or `failed`.
  JobState state = JobState::queued;
  std::string reason;
  double delay_seconds = 0;
  /// Whether the job itself may be at fault. If not, the attempt is given back.
  bool counts = false;
  /// If given, it becomes all of the plan, for the job to be run by hand.
  std::optional<dicom::Order> order;
};

/// Also records the claimed job's `subject` and `worklist`, unless they are empty.
bool set_back(Queue& queue, const JobClaim& claim, const Setback& setback);

/// Gives the job the first plan, and makes a job of the same input for each other one. Returns all
/// ids. \pre There is a plan.
std::vector<std::int64_t> finish_routing(Queue& queue, const JobClaim& claim,
                                         std::span<const Plan> plans);

/// See store_result.
std::optional<Job> finish_meshing(Queue& queue, const JobClaim& claim, const StoredResult& result);

}  // namespace segsurf::server
