// What follows from the facts of a job. These only look; reconcile.h acts on what they say.
#pragma once

#include <span>

#include "server/jobs/job.h"
#include "server/jobs/transitions.h"

namespace segsurf::server {

/// Why nothing made of this input may be sent; none if it may.
Reason hold_on(const Input& input);
/// The same, or a corrected order.
Reason hold_on_source(const Job& job);
/// A correction or a rejection.
Reason hold_on(const Result& result);
/// Why the job's result may not be sent: any of those, or a review that is due.
Reason hold_on(const Job& job);

/// Why what has gone out of the job's result must not be used; none if it may. A rejection counts
/// until the result is approved, and not just until it is restored.
Reason recall_cause(const Job& job);
Standing standing_of(const Job& job);
/// Whether it awaits review for a stated cause, so that what has gone out of it is not for use.
bool is_in_doubt(const Result& result);

struct Settlement {
  JobState state;
  Reason reason;
};

/// What a job's deliveries make of the job. Nothing if it has none but cancelled ones.
std::optional<Settlement> settle(std::span<const Delivery> deliveries);

/// Changes with all that a result takes from the plan's order.
std::string order_digest(const Plan& plan);
/// Whether both make the same result of one input.
bool makes_same_result(const Plan& one, const Plan& other);

/// Whether it is superseded or rejected. Another job may yet stand for the same result.
bool is_outdated(const Job& job);

/// Whether a person may send its result, to destinations of their choice.
bool can_approve(const Job& job);
bool can_reject(const Job& job);
bool can_restore(const Job& job);
bool is_held_by_worklist(const Job& job);
bool awaits_review(const Job& job);
/// Whether whatever is made from this job by hand must be reviewed.
bool needs_review(const Job& job);
/// Whether its input has passed the worklist, and it and its order are free of holds.
bool can_be_followed(const Job& job);
bool can_run_again(const Job& job);
bool can_cancel(const JobView& view);

}  // namespace segsurf::server
