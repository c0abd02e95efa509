#include "server/store/queue.h"

#include <fmt/format.h>
#include <sys/random.h>

#include <system_error>

#include "server/store/schema.h"

namespace segsurf::server {

Queue::Queue(std::unique_ptr<Database> database, double lease_seconds)
    : database_(std::move(database)), lease_seconds_(lease_seconds) {
  Transaction transaction(*this, Transaction::Kind::synced);
  migrate(*database_);
  transaction.commit();
}

Queue::~Queue() {
  database_.reset();  // Its listener calls wake.
}

Queue::Transaction::Transaction(Queue& queue, Kind kind)
    : queue_(queue), lock_(queue.database_mutex_) {
  if (kind == Kind::read) return;
  Database& database = *queue_.database_;
  try {
    database.begin(kind == Kind::add || kind == Kind::synced ? Durability::synced
                                                             : Durability::lazy);
    if (kind == Kind::lazy || kind == Kind::synced) database.exclude_others();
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

void Queue::Transaction::announce(Topic topic) {
  queue_.database_->announce(static_cast<int>(topic));
  topics_.push_back(topic);
}

void Queue::Transaction::commit() {
  try {
    run("COMMIT");
  } catch (const DatabaseError& error) {
    throw CommitInDoubt(error.what());
  }
  open_ = false;
  lock_.unlock();
  for (const Topic topic : topics_) queue_.wake(topic);
}

void Queue::listen() {
  database_->listen([this](int topic) {
    if (topic >= 0 && topic < std::ssize(news_)) wake(static_cast<Topic>(topic));
  });
}

void Queue::wake(Topic topic) {
  const std::scoped_lock lock(mutex_);
  ++news_.at(static_cast<std::size_t>(topic));
  waiters_.at(static_cast<std::size_t>(topic)).notify_all();
}

std::uint64_t Queue::news(Topic topic) {
  const std::scoped_lock lock(mutex_);
  return news_.at(static_cast<std::size_t>(topic));
}

void Queue::wait(Topic topic, std::uint64_t seen, double seconds, const std::stop_token& stop) {
  const auto index = static_cast<std::size_t>(topic);
  std::unique_lock lock(mutex_);
  waiters_.at(index).wait_for(lock, stop, std::chrono::duration<double>(seconds),
                              [&] { return news_.at(index) != seen; });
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
