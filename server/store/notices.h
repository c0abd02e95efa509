// What webhooks are yet to be told. A notice is added in the transaction that makes it true, and
// stays until it has arrived, so it may come twice but never without its cause.
#pragma once

#include "server/jobs/notice.h"
#include "server/store/queue.h"

namespace segsurf::server {

/// A notice is given up after this long, and when a webhook has more than this many newer ones.
inline constexpr double kNoticeLifeSeconds = 3 * 86'400;
inline constexpr std::int64_t kMostNotices = 10'000;

/// From now on any process that changes the queue adds notices for these webhooks, whatever its own
/// configuration says. One that no node has renewed for a notice's life is forgotten.
void renew_webhooks(Queue& queue, const std::map<std::string, config::Webhook>& webhooks);
std::vector<std::string> list_webhooks(Queue& queue);
/// What waits for it stays for the rest of its life, in case the webhook comes back.
void forget_webhook(Queue& queue, const std::string& name);

/// For each webhook that wants its event.
void add_notice(Transaction& transaction, const Notice& notice);
/// For the commit: those that follow from the transaction's changes.
void add_job_notices(Transaction& transaction);

struct NoticeClaim {
  std::int64_t id = 0;
  Notice notice;
  int attempts = 0;
  std::shared_ptr<Lease> lease;
};

/// Takes the oldest that is due, and counts the attempt.
std::optional<NoticeClaim> claim_notice(Queue& queue, const std::string& webhook);
/// It has arrived.
void finish_notice(Queue& queue, const NoticeClaim& claim);
void put_back_notice(Queue& queue, const NoticeClaim& claim, double delay_seconds);

/// Deletes the notices that are too old or too many. Returns how many, by webhook.
std::map<std::string, std::int64_t> drop_old_notices(Queue& queue);
/// By webhook.
std::map<std::string, std::int64_t> count_notices(Transaction& transaction);

}  // namespace segsurf::server
