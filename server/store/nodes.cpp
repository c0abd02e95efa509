#include "server/store/nodes.h"

#include <nlohmann/json.hpp>

#include "server/store/records.h"

namespace segsurf::server {
namespace {

void change_nodes(Queue& queue, const std::string& sql, const std::vector<Value>& parameters) {
  Transaction transaction(queue, Transaction::Kind::lazy);
  transaction.post(sql, parameters);
  transaction.commit();
}

}  // namespace

void announce_node(Queue& queue, const NodeOffer& offer) {
  constexpr double kForgottenAfterSeconds = 86'400;
  Transaction transaction(queue, Transaction::Kind::lazy);
  transaction.post(
      "INSERT INTO nodes VALUES ($1, $2, {now} + $3, $4, $5) ON CONFLICT (owner) DO UPDATE SET "
      "destinations = excluded.destinations, alive_until = excluded.alive_until, "
      "console_url = excluded.console_url, meshes_on = excluded.meshes_on",
      {queue.owner(), nlohmann::json(offer.destinations).dump(-1, ' ', true), queue.lease_seconds(),
       offer.console_url, offer.meshes_on});
  transaction.post("DELETE FROM nodes WHERE alive_until < {now} - $1", {kForgottenAfterSeconds});
  transaction.commit();
}

void withdraw_node(Queue& queue) {
  change_nodes(queue, "DELETE FROM nodes WHERE owner = $1", {queue.owner()});
}

void forget_other_nodes(Queue& queue) {
  change_nodes(queue, "DELETE FROM nodes WHERE owner <> $1", {queue.owner()});
}

std::vector<std::string> list_nodes(Queue& queue) {
  return first_cells(Transaction(queue, Transaction::Kind::read)
                         .run("SELECT owner FROM nodes WHERE alive_until > {now}"));
}

int count_nodes_meshing_on(Queue& queue, const std::string& machine) {
  return static_cast<int>(
      Transaction(queue, Transaction::Kind::read)
          .run("SELECT 1 FROM nodes WHERE alive_until > {now} AND meshes_on = $1", {machine})
          .size());
}

std::string find_console_url(Queue& queue) {
  const Rows rows = Transaction(queue, Transaction::Kind::read)
                        .run(
                            "SELECT console_url FROM nodes WHERE alive_until > {now} AND "
                            "console_url <> '' ORDER BY alive_until DESC LIMIT 1");
  return rows.empty() ? "" : rows[0][0];
}

std::set<std::string> served_destinations(Transaction& transaction, const std::string& left_out) {
  std::set<std::string> names;
  for (const Row& row : transaction.run(
           "SELECT destinations FROM nodes WHERE alive_until > {now} AND owner <> $1", {left_out}))
    names.merge(nlohmann::json::parse(row.at(0)).get<std::set<std::string>>());
  return names;
}

bool is_destination_known(Transaction& transaction, const std::string& destination) {
  return transaction.queue().destinations().contains(destination) ||
         served_destinations(transaction, transaction.queue().owner()).contains(destination);
}

std::vector<std::string> find_unserved_destinations(Transaction& transaction) {
  const std::set<std::string> served = served_destinations(transaction, "");
  std::vector<std::string> unserved;
  for (const Row& row : transaction.run(
           "SELECT DISTINCT destination FROM deliveries WHERE state = 'pending' AND lease = ''")) {
    if (!served.contains(row.at(0))) unserved.push_back(row.at(0));
  }
  return unserved;
}

}  // namespace segsurf::server
