#include "server/store/outages.h"

#include "server/store/moves.h"
#include "server/store/notices.h"

namespace segsurf::server {
namespace {

/// Failures that lie further apart are not taken for one outage: nothing was tried between them.
constexpr double kLongestGapSeconds = 7200;

void record_outage(Transaction& transaction, const std::string& destination, Why reason) {
  transaction.post(
      "INSERT INTO outages (destination, began_at, seen_at) VALUES ($1, {now}, {now}) "
      "ON CONFLICT (destination) DO UPDATE SET seen_at = excluded.seen_at, began_at = CASE WHEN "
      "outages.seen_at < excluded.seen_at - $2 THEN excluded.began_at ELSE outages.began_at END",
      {destination, kLongestGapSeconds});
  const double seconds = transaction.queue().policy_for(destination).down_after_seconds;
  const Rows newly_down = transaction.run(
      "UPDATE outages SET told_at = {now} WHERE destination = $1 AND told_at < began_at AND "
      "began_at <= {now} - $2 RETURNING destination",
      {destination, seconds - kClockSlackSeconds});
  if (!newly_down.empty())
    add_notice(transaction, {config::Event::destination_down, 0, name_of(reason), destination});
}

void end_outage(Transaction& transaction, const std::string& destination) {
  const Rows ended = transaction.run("DELETE FROM outages WHERE destination = $1 RETURNING told_at",
                                     {destination});
  if (!ended.empty() && to_real(ended.front().at(0)) > 0)
    add_notice(transaction, {config::Event::destination_up, 0, "", destination});
}

}  // namespace

void follow_outage(Transaction& transaction, const std::string& destination,
                   const Receipt& receipt) {
  switch (receipt.verdict) {
    case Verdict::stored:
      end_outage(transaction, destination);
      break;
    // These are tried for ever, so no failed job would tell of them.
    case Verdict::destination_down:
    case Verdict::destination_unusable:
    case Verdict::not_now:
      if (receipt.reason.code != Why::interrupted)
        record_outage(transaction, destination, receipt.reason.code);
      break;
    case Verdict::doubtful:
    case Verdict::refused:
      if (!receipt.instances.empty()) end_outage(transaction, destination);
      break;
  }
}

}  // namespace segsurf::server
