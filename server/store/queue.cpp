#include "server/store/queue.h"

#include <fmt/format.h>
#include <sys/random.h>

#include <system_error>

#include "server/store/families.h"
#include "server/store/notices.h"
#include "server/store/schema.h"

namespace segsurf::server {

Queue::Queue(std::unique_ptr<Database> database, double lease_seconds, Destinations destinations,
             Journal journal)
    : database_(std::move(database)),
      lease_seconds_(lease_seconds),
      journal_(std::move(journal)),
      destinations_(std::move(destinations)) {
  Transaction transaction(*this, Transaction::Kind::synced);
  migrate(transaction);
  transaction.commit();
}

Queue::~Queue() {
  database_.reset();  // Its listener calls wake.
}

Queue::Transaction::Transaction(Queue& queue, Kind kind)
    : queue_(queue), lock_(queue.database_mutex_) {
  if (kind == Kind::read) return;
  Database& database = *queue_.database_;
  Sharing sharing = kind == Kind::claim ? Sharing::shared : Sharing::exclusive;
  if (kind == Kind::add) sharing = Sharing::any;
  try {
    database.begin(
        kind == Kind::add || kind == Kind::synced ? Durability::synced : Durability::lazy, sharing);
  } catch (const DatabaseError&) {
    database.roll_back();
    throw;
  }
  open_ = true;
}

Queue::Transaction::~Transaction() {
  if (open_) queue_.database_->roll_back();
}

Rows Queue::Transaction::run(const std::string& sql, const std::vector<Value>& parameters) {
  return queue_.database_->run(sql, parameters);
}

void Queue::Transaction::reconcile() {
  for (const std::string& family : std::set(changes_.families)) reconcile_family(*this, family);
  changes_.families.clear();
}

void Queue::Transaction::commit() {
  reconcile();
  add_job_notices(*this);
  for (const auto& [id, change] : changes_.flags) {
    if (change.job.flag && change.job.flag != change.before)
      note(&Journal::job_flagged, change.job);
  }
  try {
    queue_.database_->commit(steps_);
  } catch (const ValuesRefused&) {
    throw;
  } catch (const DatabaseError& error) {
    throw CommitInDoubt(error.what());
  }
  open_ = false;
  lock_.unlock();
  for (const auto& note : notes_) note();
  for (const int step : steps_) queue_.wake(static_cast<Step>(step));
}

void Queue::listen() {
  database_->listen([this](int step) {
    if (step >= 0 && step < std::ssize(news_)) wake(static_cast<Step>(step));
  });
}

void Queue::wake(Step step) {
  const auto index = static_cast<std::size_t>(step);
  const std::scoped_lock lock(mutex_);
  ++news_.at(index);
  waiters_.at(index).notify_all();
}

std::uint64_t Queue::news(Step step) {
  const std::scoped_lock lock(mutex_);
  return news_.at(static_cast<std::size_t>(step));
}

void Queue::wait(Step step, std::uint64_t seen, double seconds, const std::stop_token& stop) {
  const auto index = static_cast<std::size_t>(step);
  std::unique_lock lock(mutex_);
  waiters_.at(index).wait_for(lock, stop, std::chrono::duration<double>(seconds),
                              [&] { return news_.at(index) != seen; });
}

Destinations Queue::destinations() {
  const std::scoped_lock lock(mutex_);
  return destinations_;
}

void Queue::set_destinations(Destinations destinations) {
  const std::scoped_lock lock(mutex_);
  destinations_ = std::move(destinations);
}

DestinationPolicy Queue::policy_for(const std::string& destination) {
  const std::scoped_lock lock(mutex_);
  return policy_of(destinations_, destination);
}

std::string Queue::erase_deleted() {
  const std::scoped_lock lock(database_mutex_);
  return database_->erase_deleted();
}

std::string Queue::new_token() {
  std::array<unsigned char, 16> bytes{};
  if (getentropy(bytes.data(), bytes.size()) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot get random bytes");
  return fmt::format("{:02x}", fmt::join(bytes, ""));
}

std::shared_ptr<Lease> Queue::track(const std::string& token) {
  auto lease = std::make_shared<Lease>();
  lease->token = token;
  const std::scoped_lock lock(mutex_);
  std::erase_if(leases_, [](const auto& known) { return known.expired(); });
  leases_.push_back(lease);
  return lease;
}

std::vector<std::shared_ptr<Lease>> Queue::leases() {
  const std::scoped_lock lock(mutex_);
  std::vector<std::shared_ptr<Lease>> live;
  for (const auto& known : leases_) {
    if (auto lease = known.lock()) live.push_back(std::move(lease));
  }
  return live;
}

}  // namespace segsurf::server
