#include "server/store/reviews.h"

#include <fmt/format.h>

#include <algorithm>

#include "config/config.h"
#include "pipeline/base/text.h"
#include "server/store/dispatch.h"
#include "server/store/moves.h"
#include "server/store/records.h"

namespace segsurf::server {
namespace {

void set_corrected_by(Transaction& transaction, Result result, std::int64_t job) {
  result.corrected_by = job;
  save_result(transaction, result);
}

/// The results that have superseded this one in turn. The last stands.
std::vector<Result> successors_of(Transaction& transaction, const Result& result) {
  std::vector<Result> chain;
  // A job that was routed anew may have left its result behind, and the chain then ends.
  for (std::int64_t id = result.corrected_by; id != 0; id = chain.back().corrected_by) {
    Result next = load_job(transaction, id).result;
    if (next.uid.empty() || next.uid == result.uid ||
        std::ranges::count(chain, next.uid, &Result::uid) > 0)
      break;
    chain.push_back(std::move(next));
  }
  return chain;
}

}  // namespace

void require_review(Transaction& transaction, const Input& input) {
  transaction.post(
      "UPDATE inputs SET needs_review = 1 WHERE id = $1 OR (sop_instance = $2 AND $2 <> '')",
      {input.id, input.sop_instance});
}

void ask_for_review(Transaction& transaction, Result& result, const std::string& cause) {
  if (result.state != ResultState::free) return;
  result.review_cause = cause;
  move_result(transaction, result, ResultEvent::ask_review);
}

void put_in_doubt(Transaction& transaction, Result& result, const std::string& cause) {
  result.review_cause = cause;
  move_result(transaction, result, ResultEvent::doubt);
}

void record_review(Transaction& transaction, const Job& job, const Review& review) {
  constexpr std::size_t kMostBytes = 2000;
  std::string line = review.comment;
  std::ranges::replace_if(
      line, [](char c) { return c == '\n' || c == '\r' || c == '\t'; }, ' ');
  if (line.size() > kMostBytes || printable(line) != line)
    throw config::ConfigError(
        fmt::format("comment: expected at most {} bytes of text", kMostBytes));
  if (review.verdict == "rejected" && trim(line).empty())
    throw config::ConfigError("comment: say why the result is rejected");
  transaction.post(
      "INSERT INTO reviews (result_uid, job_id, verdict, person, comment, happened_at) "
      "VALUES ($1, $2, $3, $4, $5, {now})",
      {job.result.uid, job.id, review.verdict, review.user, review.comment});
}

std::vector<Review> load_reviews(Transaction& transaction, const std::string& result_uid) {
  std::vector<Review> reviews;
  for (const Row& row : transaction.run("SELECT verdict, person, comment, job_id, happened_at "
                                        "FROM reviews WHERE result_uid = $1 ORDER BY id",
                                        {result_uid}))
    reviews.push_back({row[0], row[1], row[2], to_int(row[3]), to_real(row[4])});
  return reviews;
}

bool has_live_correction(Transaction& transaction, const Result& result) {
  if (result.corrected_by == 0) return false;
  const Job next = load_job(transaction, result.corrected_by);
  return next.result.corrected_by != 0 ||
         (next.result.state != ResultState::rejected && next.state != JobState::cancelled);
}

void supersede_by_correction(Transaction& transaction, const Job& original, const Job& correction) {
  std::vector<Result> outdated{original.result};
  if (original.result.corrected_by != 0 && !has_live_correction(transaction, original.result))
    outdated.push_back(load_job(transaction, original.result.corrected_by).result);
  std::erase_if(outdated, [&](const Result& each) { return each.uid == correction.result.uid; });
  // The very same correction may have been made before, and given way to the original since.
  const std::vector<Result> later = successors_of(transaction, correction.result);
  const bool comes_back = std::ranges::any_of(outdated, [&later](const Result& each) {
    return std::ranges::count(later, each.uid, &Result::uid) > 0;
  });
  for (const Result& result : outdated) set_corrected_by(transaction, result, correction.id);
  if (comes_back) set_corrected_by(transaction, correction.result, 0);
}

void reinstate(Transaction& transaction, Job& job) {
  const std::vector<Result> later = successors_of(transaction, job.result);
  job.result.corrected_by = 0;
  save_result(transaction, job.result);
  if (!later.empty()) set_corrected_by(transaction, later.back(), job.id);
}

void let_go_of_original(Transaction& transaction, const Job& correction) {
  // If the correction came to nothing, someone may yet want the original.
  if (correction.result.corrected_by == 0 &&
      (correction.state == JobState::cancelled || correction.result.state == ResultState::rejected))
    return;
  for (Job& job : load_jobs(transaction,
                            "sop_instance = $1 AND corrected_by = $2 AND jobs.state || '' = 'held'",
                            {correction.input.sop_instance, correction.id})) {
    JobView view = with_deliveries(transaction, std::move(job));
    give_up(transaction, view, view.job.reason);
  }
}

}  // namespace segsurf::server
