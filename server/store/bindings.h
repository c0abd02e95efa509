// Applies jobs/binding.h to the queue.
#pragma once

#include "server/store/job_flow.h"

namespace segsurf::server {

/// Call it when a job has got a result that is no correction. If an earlier correction fits, that
/// or its carried copy supersedes the result. Any other correction or rejection of the same
/// segmentation makes it await review.
void bind_result(Transaction& transaction, Job& job,
                 const std::optional<CarriedCorrection>& carried = {});

/// The correction that `bind_result` would want carried over to this result of the job, with its
/// report. Nothing if it would want none.
std::optional<JobView> find_correction_to_carry(Queue& queue, Job job, const StoredResult& result);

/// Call it when a person has "corrected" or "rejected" a job's result, with the job as it was
/// before. The other results of that segmentation then await review, whether or not they have gone
/// out.
void doubt_other_results(Transaction& transaction, const Job& decided, std::string_view decision);

/// A few corrected or rejected jobs from before format 5, whose voxels have no fingerprints yet.
std::vector<Job> find_jobs_without_fingerprints(Queue& queue);
/// \pre The frame is not empty.
void store_fingerprints(Queue& queue, const std::string& result_uid,
                        const Fingerprints& fingerprints);

}  // namespace segsurf::server
