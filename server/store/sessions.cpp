#include "server/store/sessions.h"

#include "dicom/core/sha256.h"

namespace segsurf::server {
namespace {

std::string digest_of_token(const std::string& token) {
  return dicom::Sha256().add(token).hex();
}

void add_token(Queue& queue, const std::string& token, const Session& session, bool is_link) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  transaction.post("DELETE FROM sessions WHERE began_at < {now} - $1", {kLongestSessionSeconds});
  transaction.post("INSERT INTO sessions VALUES ($1, $2, $3, $4, {now}, {now})",
                   {digest_of_token(token), is_link ? 1 : 0, session.user, session.proof});
  transaction.commit();
}

}  // namespace

std::string add_sign_in_link(Queue& queue, const std::string& user) {
  std::string token = Queue::new_token();
  add_token(queue, token, {user}, true);
  return token;
}

std::optional<std::string> redeem_sign_in_link(Queue& queue, const std::string& token) {
  Transaction transaction(queue, Transaction::Kind::synced);
  const Rows rows = transaction.run(
      "DELETE FROM sessions WHERE digest = $1 AND is_link = 1 AND began_at > {now} - $2 "
      "RETURNING person",
      {digest_of_token(token), kLinkSeconds});
  transaction.commit();
  return rows.empty() ? std::nullopt : std::optional(rows[0][0]);
}

void open_session(Queue& queue, const std::string& token, const Session& session) {
  add_token(queue, token, session, false);
}

std::optional<Session> use_session(Queue& queue, const std::string& token,
                                   const Activity& activity) {
  const std::string digest = digest_of_token(token);
  const Rows rows =
      Transaction(queue, Transaction::Kind::read)
          .run(
              "SELECT person, proof, {now} - active_at FROM sessions WHERE digest = $1 AND "
              "is_link = 0 AND active_at > {now} - $2 AND began_at > {now} - $3",
              {digest, activity.most_idle_seconds, kLongestSessionSeconds});
  if (rows.empty()) return {};
  // A page makes many requests, and they need not all write.
  if (to_real(rows[0][2]) - activity.idle_seconds > activity.most_idle_seconds / 50) {
    Transaction transaction(queue, Transaction::Kind::claim);
    transaction.post("UPDATE sessions SET active_at = {now} - $2 WHERE digest = $1",
                     {digest, activity.idle_seconds});
    transaction.commit();
  }
  return Session{rows[0][0], rows[0][1]};
}

void close_session(Queue& queue, const std::string& token) {
  Transaction transaction(queue, Transaction::Kind::synced);
  transaction.post("DELETE FROM sessions WHERE digest = $1", {digest_of_token(token)});
  transaction.commit();
}

}  // namespace segsurf::server
