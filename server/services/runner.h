#pragma once

#include <atomic>
#include <list>

#include "server/services/services.h"
#include "server/store/job_flow.h"

namespace segsurf::server {

/// Ends a try at a job, with the outcome that it carries.
class JobSetBack : public std::exception {
 public:
  explicit JobSetBack(Setback outcome) : setback(std::move(outcome)) {}
  const char* what() const noexcept override { return "the job was set back"; }
  Setback setback;
};

/// One try at one step of a job.
class Attempt {
 public:
  Attempt(Services& services, JobClaim claim, const std::stop_token& node_stop);

  JobClaim& claim() { return claim_; }
  /// Asks to stop when the node stops, and when the job is cancelled or no longer ours.
  std::stop_token stop() const { return stop_.get_token(); }

  /// Call it between pieces of work.
  /// \throw JobSetBack after a stop request, or if the time limit has passed.
  void check() const;
  /// Records an outcome other than the step's success.
  void set_back(const Setback& setback);
  /// For a failure that may be the job's own fault, or may pass. Enough of them fail the job.
  Setback suspect(const std::string& cause) const;

  /// Negative while there is time left. Any thread may ask.
  double overdue_seconds() const;
  Setback overdue_setback() const;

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
  std::stop_source stop_;
  StopRelay on_node_stop_;
  StopRelay on_lease_lost_;
  double limit_seconds_;
  std::atomic<Clock::time_point> deadline_;
};

/// Claims the jobs of one step for a node's threads, and turns what goes wrong into the job's
/// state. Threads may share it.
class Runner {
 public:
  Runner(Services& services, Step step) : services_(services), step_(step) {}

  /// Does one job's step, or waits a little for one. `work` records the success.
  void run_next(const std::function<void(Attempt&)>& work, const std::stop_token& stop);

  /// Fails the jobs that are well past their time limit without noticing, as on a disk that hangs.
  /// Returns how many. Their threads may never come back.
  int fail_stuck_jobs();

 private:
  Services& services_;
  Step step_;
  std::mutex mutex_;
  std::list<std::shared_ptr<Attempt>> running_;
};

}  // namespace segsurf::server
