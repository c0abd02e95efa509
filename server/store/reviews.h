// What people have decided about a result: reviews, and which correction stands.
//
// Each corrected result names the job that superseded it. Those links never form a ring, so from
// any result they lead to one that stands.
#pragma once

#include "server/store/queue.h"

namespace segsurf::server {

/// From now on, whatever is made under its SOP Instance UID awaits review.
void require_review(Transaction& transaction, const Input& input);

/// Makes a result await review, unless it has had one or awaits one already. The cause ends the
/// sentence "It waits for someone to review it, since".
void ask_for_review(Transaction& transaction, Result& result, const std::string& cause);
/// The same even if it has been approved. \pre It is not rejected.
void put_in_doubt(Transaction& transaction, Result& result, const std::string& cause);

/// Its job and time are filled in. \throw config::ConfigError if its comment is not fit to be kept.
void record_review(Transaction& transaction, const Job& job, const Review& review);
/// Oldest first, of all jobs that have this result.
std::vector<Review> load_reviews(Transaction& transaction, const std::string& result_uid);

/// Whether a result has a correction that still counts: one that nobody has rejected or cancelled.
bool has_live_correction(Transaction& transaction, const Result& result);

/// Lets a new job's result supersede the one that it corrects, and any correction of that which has
/// been rejected or cancelled. \pre The new job has its result.
void supersede_by_correction(Transaction& transaction, const Job& original, const Job& correction);

/// Lets a corrected result stand again, in place of the one that stands now.
void reinstate(Transaction& transaction, Job& job);

/// For retention, as it deletes a correction: cancels the jobs that were only held for it, which
/// would otherwise keep their files for ever.
void let_go_of_original(Transaction& transaction, const Job& correction);

}  // namespace segsurf::server
