#pragma once

#include <condition_variable>
#include <mutex>
#include <stop_token>

#include "server/jobs/job.h"
#include "server/store/database.h"

namespace segsurf::server {

/// The kinds of work that a thread can wait for.
enum class Topic { route, mesh, deliver };

/// The durable queue, on either database. Threads may share it.
///
/// This class holds what all its users need: transactions, leases and wake-ups. What can be done to
/// the queue is in job_flow.h, delivery_flow.h, upkeep.h, operations.h and orders.h.
/// \throw DatabaseError from any of them.
class Queue {
 public:
  /// \throw NewerSchema
  Queue(std::unique_ptr<Database> database, double lease_seconds);
  ~Queue();

  /// Holds the connection, and rolls back unless committed.
  class Transaction {
   public:
    enum class Kind {
      read,   ///< Each statement stands alone. Nothing is to be committed.
      claim,  ///< Lazy. Runs beside other nodes' transactions.
      add,    ///< Synced. Runs beside them too.
      lazy,   ///< This and `synced` have the queue to themselves.
      synced,
    };
    Transaction(Queue& queue, Kind kind);
    Transaction(const Transaction&) = delete;
    Transaction& operator=(const Transaction&) = delete;
    ~Transaction();

    Rows run(const std::string& sql, const std::vector<Value>& parameters = {});
    /// Wakes those who wait for this on any node, at the commit.
    void announce(Topic topic);
    void commit();

   private:
    Queue& queue_;
    std::unique_lock<std::mutex> lock_;
    bool open_ = false;
    std::vector<Topic> topics_;
  };

  /// Hears other nodes' announcements from now on.
  void listen();
  /// Counts a topic's announcements. Read it before looking for work.
  std::uint64_t news(Topic topic);
  /// Returns when there is more news than `seen`, when the time is up, or on a stop request.
  void wait(Topic topic, std::uint64_t seen, double seconds, const std::stop_token& stop);

  /// Names this process among the nodes.
  const std::string& owner() const { return owner_; }
  double lease_seconds() const { return lease_seconds_; }
  /// A token that no one has had before.
  static std::string new_token();
  /// From now on `leases` lists this one, for as long as it exists.
  std::shared_ptr<Lease> track(const std::string& token);
  std::vector<std::shared_ptr<Lease>> leases();

 private:
  void wake(Topic topic);

  std::mutex database_mutex_;
  std::unique_ptr<Database> database_;
  std::string owner_ = new_token();
  double lease_seconds_;
  std::mutex mutex_;
  std::array<std::condition_variable_any, 3> waiters_;
  std::array<std::uint64_t, 3> news_{};
  std::vector<std::weak_ptr<Lease>> leases_;
};

using Transaction = Queue::Transaction;

}  // namespace segsurf::server
