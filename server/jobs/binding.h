// What a person has decided about a segmentation binds every result that is made of it later.
//
// Two jobs have the same segmentation if their inputs have one SOP Instance UID, or if any segment
// has the same voxels in both.
#pragma once

#include <span>

#include "server/jobs/job.h"

namespace segsurf::server {

struct Binding {
  /// The job whose correction fits the new result, since voxels and profile are the same. It is
  /// null if there is none.
  const Job* correction = nullptr;
  /// That correction was made of this very content, for the same order, so it stands as it is.
  bool stands_as_it_is = false;
  /// Why the new result must be reviewed unless a correction takes its place; empty if it need not.
  std::string review_cause;
  /// Why even a correction that takes its place must be reviewed; empty if it need not.
  std::string rejection;
};

/// Whether a segment of one has the same voxels as a segment of the other.
bool share_a_segment(const Fingerprints& one, const Fingerprints& other);

/// Whether a correction or rejection of `decided` calls an earlier result into doubt.
bool is_put_in_doubt(const Job& earlier, const Job& decided);

/// Whether a correction is that of job `id`, or a copy of it that was carried over by way of
/// `decided`.
bool has_correction_of(const Job& correction, std::int64_t id, std::span<const Job> decided);

/// `job` has its new result. `decided` are the corrections and the rejected jobs that may be of
/// the same segmentation, oldest first. They must outlive the binding.
Binding find_binding(const Job& job, std::span<const Job> decided);

}  // namespace segsurf::server
