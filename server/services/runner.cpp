#include "server/services/runner.h"

#include <fmt/format.h>

#include "pipeline/base/errors.h"
#include "server/base/crash_note.h"
#include "server/services/meshing/worker_process.h"

namespace segsurf::server {
namespace {

/// Work that has not ended this long after the limit is taken to hang.
constexpr double kGraceSeconds = 5;

template <class Error>
bool is_a(const std::exception& error) {
  return dynamic_cast<const Error*>(&error) != nullptr;
}

bool is_out_of_space(const std::exception& error) {
  const auto* const system = dynamic_cast<const std::system_error*>(&error);
  return system != nullptr &&
         (system->code().value() == ENOSPC || system->code().value() == EDQUOT);
}

Setback setback_for(const std::exception& error, const Attempt& attempt) {
  if (const auto* const known = dynamic_cast<const JobSetBack*>(&error)) return known->setback;
  if (is_a<WorkerKilled>(error))
    return {.reason = {Why::worker_killed}, .cost = Cost::interruption};
  if (is_a<InputRefused>(error))
    return {JobEvent::fail, {Why::input_refused, {error.what()}}, 0, Cost::attempt};
  if (is_a<MeshingFailed>(error) || is_a<ValuesRefused>(error))
    return {JobEvent::fail, {Why::cannot_be_done, {error.what()}}, 0, Cost::attempt};
  if (is_out_of_space(error) || is_a<DatabaseError>(error))
    return {JobEvent::try_later, {Why::waits_for_storage, {error.what()}}, 2};
  if (!is_a<std::bad_alloc>(error)) return attempt.suspect(error.what());
  Setback setback = attempt.suspect("out of memory");
  setback.cost = Cost::attempt_memory;
  return setback;
}

}  // namespace

Attempt::Attempt(Services& services, JobClaim claim, const std::stop_token& node_stop)
    : services_(services),
      claim_(std::move(claim)),
      on_node_stop_(node_stop, stop_),
      on_lease_lost_(claim_.lease->lost.get_token(), stop_),
      limit_seconds_(services.config()->workers.time_limit_seconds),
      deadline_(seconds_from_now(limit_seconds_)) {}

void Attempt::check() const {
  if (stop_.stop_requested()) throw JobSetBack({.reason = {Why::interrupted}});
  if (overdue_seconds() > 0) throw JobSetBack(overdue_setback());
}

void Attempt::set_back(const Setback& setback) {
  persist(stop(), [&] { return server::set_back(services_.queue(), claim_, setback); });
}

Setback Attempt::suspect(const std::string& cause) const {
  constexpr double kLongestWaitSeconds = 60;
  const int attempts = claim_.job.attempts;
  if (attempts >= services_.config()->workers.max_attempts)
    return {JobEvent::fail, given_up({Why::cannot_be_done, {cause}}, attempts), 0, Cost::attempt};
  return {JobEvent::try_later,
          {Why::trying_again, {cause}},
          doubled_wait(attempts, 1, kLongestWaitSeconds),
          Cost::attempt};
}

double Attempt::overdue_seconds() const {
  return std::chrono::duration<double>(Clock::now() - deadline_.load()).count();
}

Setback Attempt::overdue_setback() const {
  return {JobEvent::fail, {Why::time_limit, {fmt::to_string(limit_seconds_)}}, 0, Cost::attempt};
}

Attempt::Waiting::Waiting(Attempt& attempt)
    : attempt_(attempt), deadline_(attempt.deadline_.exchange(Clock::time_point::max())) {}

Attempt::Waiting::~Waiting() {
  attempt_.deadline_ = deadline_ + elapsed();
}

void Runner::run_next(const std::function<void(Attempt&)>& work, const std::stop_token& stop) {
  Queue& queue = services_.queue();
  const std::uint64_t seen = queue.news(step_);
  std::optional<JobClaim> claim = claim_job(queue, step_);
  if (!claim) {
    queue.wait(step_, seen, kPollSeconds, stop);
    return;
  }
  const Suspect suspect(claim->lease->token);
  const auto attempt = std::make_shared<Attempt>(services_, *std::move(claim), stop);
  {
    const std::scoped_lock lock(mutex_);
    running_.push_back(attempt);
  }
  const std::shared_ptr<void> on_exit(nullptr, [&](void*) {
    const std::scoped_lock lock(mutex_);
    running_.remove(attempt);
  });
  try {
    work(*attempt);
  } catch (const std::exception& error) {
    try {
      attempt->set_back(setback_for(error, *attempt));
    } catch (const ValuesRefused& refusal) {
      // The job must still end, without the text that the database cannot hold.
      attempt->claim().job.input.subject.clear();
      attempt->claim().job.worklist.clear();
      attempt->set_back(setback_for(refusal, *attempt));
    }
  }
}

int Runner::fail_stuck_jobs() {
  std::unique_lock lock(mutex_);
  const auto running = running_;
  lock.unlock();
  int failed = 0;
  for (const auto& attempt : running) {
    if (attempt->overdue_seconds() < kGraceSeconds) continue;
    // The rest of the claim belongs to the thread that hangs.
    const JobClaim claim{{.id = attempt->claim().job.id}, attempt->claim().lease};
    set_back(services_.queue(), claim, attempt->overdue_setback());
    ++failed;
    const std::scoped_lock relock(mutex_);
    running_.remove(attempt);
  }
  return failed;
}

}  // namespace segsurf::server
