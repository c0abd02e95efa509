#pragma once

#include <condition_variable>
#include <mutex>
#include <stop_token>

#include "server/jobs/job.h"
#include "server/jobs/policy.h"
#include "server/store/database.h"

namespace segsurf::server {

/// The right to work on one job, delivery, rejection note or notice. The queue renews it for as
/// long as it exists, and takes an outcome only from the latest holder.
struct Lease {
  std::string token;
  /// Asks to stop once the work has been cancelled, or has gone to another node.
  std::stop_source lost;
};

/// Hears what this process has changed in the queue, after each commit.
struct Journal {
  std::function<void(const Job&)> job_moved;
  std::function<void(const Job&)> job_flagged;
  std::function<void(const Delivery&)> delivery_moved;
  std::function<void(const Withdrawal&)> withdrawal_moved;
};

/// What a transaction has done so far. A job may pass through several states and flags in one, so
/// what follows from them is worked out once, as a part of the commit.
struct QueueChanges {
  /// By job: what it had at first, and the job as it was last stored.
  template <class Had>
  struct OfJob {
    Had before;
    Job job;
  };
  std::map<std::int64_t, OfJob<std::pair<JobState, Why>>> moves;
  std::map<std::int64_t, OfJob<Reason>> flags;
  /// The SOP Instance UIDs of the families whose facts have changed.
  std::set<std::string> families;
};

/// The durable queue, on either database. Threads may share it.
///
/// This class holds what all its users need: transactions, leases and wake-ups. What can be done to
/// the queue is in the other headers of this folder.
/// \throw DatabaseError from any of them.
class Queue {
 public:
  /// \throw NewerSchema
  Queue(std::unique_ptr<Database> database, double lease_seconds, Destinations destinations,
        Journal journal = {});
  ~Queue();

  /// Holds the connection, and rolls back unless committed.
  class Transaction {
   public:
    enum class Kind {
      read,   ///< Each statement stands alone. Nothing is to be committed.
      add,    ///< Synced. It only adds rows, and runs beside any other.
      claim,  ///< Lazy. It runs beside other claims.
      lazy,   ///< In this and `synced`, no row that was read changes until the commit.
      synced,
    };
    Transaction(Queue& queue, Kind kind);
    Transaction(const Transaction&) = delete;
    Transaction& operator=(const Transaction&) = delete;
    ~Transaction();

    Rows run(const std::string& sql, const std::vector<Value>& parameters = {});
    /// See Database::post.
    void post(const std::string& sql, const std::vector<Value>& parameters = {}) {
      queue_.database_->post(sql, parameters);
    }
    /// By the database's clock.
    double now() { return to_real(run("SELECT {now}").at(0).at(0)); }
    Queue& queue() const { return queue_; }
    Database& database() const { return *queue_.database_; }
    /// Wakes those who wait for work of this step on any node, at the commit.
    void announce(Step step) { steps_.insert(static_cast<int>(step)); }
    /// Gives one of the journal's members this entry, after the commit.
    template <class Entry>
    void note(std::function<void(const Entry&)> Journal::*member, const Entry& entry) {
      if (const auto& hear = queue_.journal_.*member)
        notes_.emplace_back([&hear, entry] { hear(entry); });
    }
    QueueChanges& changes() { return changes_; }
    /// Says that a fact of this family has changed. The functions of moves.h do so themselves.
    void touch(const std::string& sop_instance) { changes_.families.insert(sop_instance); }
    /// Stores what follows from the facts so far; see jobs/reconcile.h. The commit does so too, so
    /// call it only to see whether an operation has had an effect.
    void reconcile();
    /// Also reconciles, and adds the notices of the changes.
    void commit();

   private:
    Queue& queue_;
    std::unique_lock<std::mutex> lock_;
    bool open_ = false;
    std::set<int> steps_;
    QueueChanges changes_;
    std::vector<std::function<void()>> notes_;
  };

  /// Hears other nodes' announcements from now on.
  void listen();
  /// Wakes those of this process who wait for work of this step.
  void wake(Step step);
  /// Counts a step's announcements. Read it before looking for work.
  std::uint64_t news(Step step);
  /// Returns when there is more news than `seen`, when the time is up, or on a stop request.
  void wait(Step step, std::uint64_t seen, double seconds, const std::stop_token& stop);

  /// Those of this process's configuration.
  Destinations destinations();
  void set_destinations(Destinations destinations);
  /// One that is not configured here has no address, and the least patience.
  DestinationPolicy policy_for(const std::string& destination);

  /// See Database::erase_deleted.
  std::string erase_deleted();

  /// Names this process among the nodes.
  const std::string& owner() const { return owner_; }
  double lease_seconds() const { return lease_seconds_; }
  /// A token that no one has had before.
  static std::string new_token();
  /// From now on `leases` lists this one, for as long as it exists.
  std::shared_ptr<Lease> track(const std::string& token);
  std::vector<std::shared_ptr<Lease>> leases();

 private:
  std::mutex database_mutex_;
  std::unique_ptr<Database> database_;
  std::string owner_ = new_token();
  double lease_seconds_;
  Journal journal_;
  std::mutex mutex_;
  Destinations destinations_;
  std::array<std::condition_variable_any, kStepNames.size()> waiters_;
  std::array<std::uint64_t, kStepNames.size()> news_{};
  std::vector<std::weak_ptr<Lease>> leases_;
};

using Transaction = Queue::Transaction;

}  // namespace segsurf::server
