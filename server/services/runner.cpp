#include "server/services/runner.h"

#include <fmt/format.h>

#include <cmath>

#include "pipeline/base/errors.h"

namespace segsurf::server {
namespace {

/// A stage that has not ended this long after the limit is taken to hang.
constexpr double kGraceSeconds = 5;

bool is_out_of_space(const std::exception& error) {
  const auto* const system = dynamic_cast<const std::system_error*>(&error);
  return system != nullptr &&
         (system->code().value() == ENOSPC || system->code().value() == EDQUOT);
}

}  // namespace

Attempt::Attempt(Services& services, JobClaim claim, std::stop_token stop)
    : services_(services),
      claim_(std::move(claim)),
      stop_(std::move(stop)),
      limit_seconds_(services.config()->workers.time_limit_seconds),
      deadline_(Clock::now() + std::chrono::duration_cast<Clock::duration>(
                                   std::chrono::duration<double>(limit_seconds_))) {}

void Attempt::check() const {
  if (stop_.stop_requested() || claim_.lease->lost) throw Interrupted();
  if (overdue_seconds() > 0) throw MeshingFailed(overdue_reason());
}

void Attempt::set_back(const Setback& setback) {
  if (!persist(stop_, [&] { return server::set_back(services_.queue(), claim_, setback); })) return;
  Level level = setback.state == JobState::failed ? Level::error : Level::warning;
  if (setback.state == JobState::skipped) level = Level::info;
  if (setback.reason == claim_.job.reason) level = Level::debug;
  log(level, claim_.job.id, fmt::format("{}: {}", name_of(setback.state), setback.reason));
}

double Attempt::overdue_seconds() const {
  return std::chrono::duration<double>(Clock::now() - deadline_.load()).count();
}

std::string Attempt::overdue_reason() const {
  return fmt::format("it passed the time limit of {} s (workers.time_limit_seconds)",
                     limit_seconds_);
}

Attempt::Waiting::Waiting(Attempt& attempt)
    : attempt_(attempt), deadline_(attempt.deadline_.exchange(Clock::time_point::max())) {}

Attempt::Waiting::~Waiting() {
  attempt_.deadline_ = deadline_ + elapsed();
}

std::shared_ptr<Attempt> Runner::admit(Step step, const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  if (!changed_.wait(lock, stop, [this] { return !closed_; })) return nullptr;
  closed_ = true;
  std::optional<JobClaim> claim;
  bool alone = false;
  std::exception_ptr failure;
  try {
    lock.unlock();
    alone = has_lone_job(services_.queue(), step);
    lock.lock();
    const bool may_start = !alone || changed_.wait(lock, stop, [this] { return running_.empty(); });
    lock.unlock();
    if (may_start)
      claim = claim_job(services_.queue(), step, alone ? Company::alone : Company::any);
  } catch (const std::exception&) {
    failure = std::current_exception();
  }
  lock.lock();
  closed_ = alone && claim;
  changed_.notify_all();
  if (failure) std::rethrow_exception(failure);
  if (!claim) return nullptr;
  running_.push_back(std::make_shared<Attempt>(services_, std::move(*claim), stop));
  if (alone) lone_ = running_.back().get();
  return running_.back();
}

void Runner::leave(const std::shared_ptr<Attempt>& attempt) {
  const std::scoped_lock lock(mutex_);
  running_.remove(attempt);
  if (lone_ == attempt.get()) {
    lone_ = nullptr;
    closed_ = false;
  }
  changed_.notify_all();
}

Setback Runner::setback_for(const std::exception& error, const Job& job) const {
  if (dynamic_cast<const InputRefused*>(&error) != nullptr)
    return {JobState::failed, std::string("input refused: ") + error.what(), 0, true};
  if (dynamic_cast<const MeshingFailed*>(&error) != nullptr ||
      dynamic_cast<const ValuesRefused*>(&error) != nullptr)
    return {JobState::failed, error.what(), 0, true};
  if (dynamic_cast<const Attempt::Interrupted*>(&error) != nullptr)
    return {JobState::queued, "interrupted; it will run again"};
  if (is_out_of_space(error) || dynamic_cast<const DatabaseError*>(&error) != nullptr)
    return {JobState::queued, std::string("waiting: ") + error.what(), 2};
  const std::string cause =
      dynamic_cast<const std::bad_alloc*>(&error) != nullptr ? "out of memory" : error.what();
  if (job.attempts >= services_.config()->workers.max_attempts)
    return {JobState::failed, fmt::format("{}; given up after {} tries", cause, job.attempts), 0,
            true};
  return {JobState::queued, cause + "; it will be tried again",
          std::min(60.0, std::pow(2.0, job.attempts - 1)), true};
}

void Runner::run_next(Step step, const std::function<void(Attempt&)>& work,
                      const std::stop_token& stop) {
  const Topic topic = step == Step::route ? Topic::route : Topic::mesh;
  const std::uint64_t seen = services_.queue().news(topic);
  const std::shared_ptr<Attempt> attempt = admit(step, stop);
  if (!attempt) {
    services_.queue().wait(topic, seen, kPollSeconds, stop);
    return;
  }
  const std::shared_ptr<void> on_exit(nullptr, [&](void*) { leave(attempt); });
  try {
    work(*attempt);
  } catch (const std::exception& error) {
    try {
      attempt->set_back(setback_for(error, attempt->claim().job));
    } catch (const ValuesRefused& refusal) {
      // The job must still end, without the text that the database cannot hold.
      attempt->claim().job.subject.clear();
      attempt->claim().job.worklist.clear();
      attempt->set_back(setback_for(refusal, attempt->claim().job));
    }
  }
}

bool Runner::fail_stuck_jobs() {
  std::unique_lock lock(mutex_);
  const auto running = running_;
  lock.unlock();
  bool any = false;
  for (const auto& attempt : running) {
    if (attempt->overdue_seconds() < kGraceSeconds) continue;
    any = true;
    const JobClaim claim{{.id = attempt->claim().job.id}, attempt->claim().lease};
    if (set_back(services_.queue(), claim,
                 {JobState::failed, attempt->overdue_reason(), 0, true})) {
      log(Level::error, claim.job.id, "failed: " + attempt->overdue_reason());
    }
  }
  return any;
}

}  // namespace segsurf::server
