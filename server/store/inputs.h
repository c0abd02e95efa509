// An input's arrival, and its place among the others that came under the same SOP Instance UID.
#pragma once

#include "server/store/job_flow.h"

namespace segsurf::server {

/// Adds the input with its first job, and returns that job's id. Both are on disk by then.
/// \pre No other input has its file.
std::int64_t add_job(Queue& queue, const Input& input);

/// Adds a held job for an input that was found in the storage folder, with its subject. Returns
/// false if the file is not needed: retention has purged its job, or the same bytes came again. If
/// it is a correction, the result with `corrected_uid` awaits review.
bool add_found_job(Queue& queue, const Input& input, const std::string& corrected_uid);

/// How an input differs from the current version of its SOP Instance UID.
struct Comparison {
  /// The input that it was compared with; 0 if with none.
  std::int64_t rival = 0;
  /// In words, as in "PatientID changed". Empty if the content is the same.
  std::string changes;
  /// False if the bytes differ, but there is no telling whether the content does.
  bool is_certain = true;
  /// Whether it names another patient or order, so that a hold by the worklist does not carry over.
  bool is_refiled = false;
  /// Digests of the content, where it has been read.
  std::string own_content;
  std::string rival_content;
};

/// Stores the claimed input's `sop_instance`, `subject`, `marks` and `needs_review`, and places it:
/// of two versions, the later supersedes the earlier, unless it is a copy of one that was
/// superseded before. Afterwards the claim has the input's new state.
///
/// If the current version is not the comparison's rival, this changes nothing, and returns that
/// version to be compared with.
std::optional<Input> record_comparison(Queue& queue, JobClaim& claim, const Comparison& comparison);

/// The order that was last found for this content, while any job still has it.
std::optional<dicom::Order> find_earlier_order(Queue& queue, const Input& input);

/// As far as is known without reading them.
bool has_same_content(const Input& one, const Input& other);

/// Makes a superseded input the current version.
void restore_input(Transaction& transaction, Job& job);

/// Applies what the worklist says of an input to its resends as well, but for those that a person
/// has released. It changes nothing in a state where the event means nothing.
void spread_finding(Transaction& transaction, Input& input, InputEvent event);

}  // namespace segsurf::server
