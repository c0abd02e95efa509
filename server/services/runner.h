#pragma once

#include <chrono>
#include <list>

#include "server/services/services.h"
#include "server/store/job_flow.h"

namespace segsurf::server {

/// One try at one step of a job.
class Attempt {
 public:
  using Clock = std::chrono::steady_clock;

  /// The node is stopping, or the job is no longer ours.
  class Interrupted : public std::exception {};

  Attempt(Services& services, JobClaim claim, std::stop_token stop);

  JobClaim& claim() { return claim_; }
  const std::stop_token& stop() const { return stop_; }

  /// Call it between pieces of work.
  /// \throw Interrupted
  /// \throw MeshingFailed if the time limit has passed.
  void check() const;
  /// Records and logs an outcome other than the step's success.
  void set_back(const Setback& setback);

  /// Negative while there is time left. Any thread may ask.
  double overdue_seconds() const;
  std::string overdue_reason() const;

  /// While one exists, the time limit does not run.
  class Waiting {
   public:
    explicit Waiting(Attempt& attempt);
    Waiting(const Waiting&) = delete;
    Waiting& operator=(const Waiting&) = delete;
    ~Waiting();
    Clock::duration elapsed() const { return Clock::now() - since_; }

   private:
    Attempt& attempt_;
    Clock::time_point deadline_;
    Clock::time_point since_ = Clock::now();
  };

 private:
  Services& services_;
  JobClaim claim_;
  std::stop_token stop_;
  double limit_seconds_;
  std::atomic<Clock::time_point> deadline_;
};

/// Claims jobs for a node's threads, and turns what goes wrong into the job's state. Threads may
/// share it.
class Runner {
 public:
  explicit Runner(Services& services) : services_(services) {}

  /// Does one job's step, or waits a little for one. `work` records the success.
  void run_next(Step step, const std::function<void(Attempt&)>& work, const std::stop_token& stop);

  /// Fails the jobs that are well past their time limit without noticing. If there were any, their
  /// threads are lost until the process starts again.
  bool fail_stuck_jobs();

 private:
  std::shared_ptr<Attempt> admit(Step step, const std::stop_token& stop);
  void leave(const std::shared_ptr<Attempt>& attempt);
  Setback setback_for(const std::exception& error, const Job& job) const;

  Services& services_;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  /// A thread is claiming, or a job runs alone.
  bool closed_ = false;
  std::list<std::shared_ptr<Attempt>> running_;
  const Attempt* lone_ = nullptr;
};

}  // namespace segsurf::server
