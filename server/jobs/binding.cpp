#include "server/jobs/binding.h"

#include <fmt/format.h>

#include <algorithm>

#include "config/profiles.h"
#include "server/jobs/decisions.h"

namespace segsurf::server {
namespace {

bool is_of_one_family(const Job& one, const Job& other) {
  return one.input.sop_instance == other.input.sop_instance;
}

/// One that was corrected again, or undone, counts no more. Nor does one that was carried into the
/// job's family, where its copy speaks for it.
bool is_last_word(const Job& correction, const Job& job, std::span<const Job> decided) {
  return correction.plan.is_edit && correction.result.corrected_by == 0 &&
         std::ranges::none_of(decided, [&](const Job& other) {
           return other.plan.carried_from == correction.id && is_of_one_family(other, job);
         });
}

/// A later version may write the same profile with more keys.
bool has_same_profile(const Plan& one, const Plan& other) {
  try {
    return one.profile == other.profile || to_string(config::parse_profile(one.profile)) ==
                                               to_string(config::parse_profile(other.profile));
  } catch (const config::ConfigError&) {
    return false;
  }
}

/// Why a correction cannot take the place of the job's result; empty if it can.
std::string_view find_obstacle(const Job& correction, const Job& job) {
  if (correction.result.was_rejected) return "it was rejected";
  if (correction.state == JobState::cancelled) return "it was cancelled";
  if (is_in_doubt(correction.result)) return "it is in doubt itself";
  if (correction.purged) return "retention has deleted it";
  const auto patient_of = [](Subject subject) { return subject["patient_id"]; };
  if (!is_of_one_family(correction, job) &&
      patient_of(correction.input.subject) != patient_of(job.input.subject))
    return "it was made under another patient ID";
  if (!has_same_profile(correction.plan, job.plan)) return "the profile differs";
  if (correction.plan.segments != job.plan.segments) return "other segments are chosen";
  if (correction.result.fingerprints != job.result.fingerprints) return "the voxels differ";
  return "";
}

}  // namespace

bool share_a_segment(const Fingerprints& one, const Fingerprints& other) {
  return one.frame == other.frame &&
         std::ranges::find_first_of(one.segments, other.segments) != one.segments.end();
}

bool is_put_in_doubt(const Job& earlier, const Job& decided) {
  const Fingerprints& own = earlier.result.fingerprints;
  const Fingerprints& theirs = decided.result.fingerprints;
  // A result from before format 5 may have none.
  const bool is_kin = own.frame.empty() || theirs.frame.empty() ? is_of_one_family(earlier, decided)
                                                                : share_a_segment(own, theirs);
  // A fault in uncorrected surfaces says nothing against a correction.
  return is_kin && !earlier.result.uid.empty() && earlier.result.uid != decided.result.uid &&
         !hold_on(earlier.result) && !is_in_doubt(earlier.result) &&
         (decided.plan.is_edit || !earlier.plan.is_edit);
}

bool has_correction_of(const Job& correction, std::int64_t id, std::span<const Job> decided) {
  std::int64_t source = correction.id;
  for (auto each = decided.rbegin(); each != decided.rend() && source != id; ++each) {
    if (each->id == source) source = each->plan.carried_from;
  }
  return source == id;
}

Binding find_binding(const Job& job, std::span<const Job> decided) {
  Binding binding;
  for (const Job& other : decided) {
    const bool is_kin = is_of_one_family(other, job) ||
                        share_a_segment(other.result.fingerprints, job.result.fingerprints);
    if (!is_kin || other.result.uid == job.result.uid) continue;
    if (other.result.was_rejected) {
      binding.rejection = fmt::format(
          "job {} was rejected, which has {}", other.id,
          is_of_one_family(other, job) ? "the same SOP Instance UID" : "some or all of its voxels");
    }
    if (!is_last_word(other, job, decided)) continue;
    const std::string_view obstacle = find_obstacle(other, job);
    // A newer correction that was given up speaks against an older one.
    if (other.result.was_rejected || other.state == JobState::cancelled)
      binding.correction = nullptr;
    if (obstacle.empty()) binding.correction = &other;
    if (obstacle.empty() || binding.correction == nullptr) {
      binding.review_cause = fmt::format(
          "job {} corrected this segmentation, and these surfaces lack that correction: {}",
          other.id, obstacle.empty() ? "it could not be carried over" : obstacle);
    }
  }
  if (binding.review_cause.empty()) binding.review_cause = binding.rejection;
  const Job* const correction = binding.correction;
  binding.stands_as_it_is = correction != nullptr && is_of_one_family(*correction, job) &&
                            !hold_on_source(*correction) &&
                            makes_same_result(correction->plan, job.plan);
  return binding;
}

}  // namespace segsurf::server
