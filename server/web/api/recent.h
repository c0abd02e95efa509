#pragma once

#include <algorithm>
#include <chrono>
#include <list>
#include <memory>
#include <mutex>
#include <string>

namespace segsurf::server {

/// Keeps the few values that were last asked for. Threads may share it; they make one at a time.
template <class Value>
class Recent {
 public:
  using Pointer = std::shared_ptr<const Value>;

  explicit Recent(std::size_t most) : most_(most) {}

  /// Null if it is not kept.
  Pointer find(const std::string& key) {
    const std::scoped_lock lock(mutex_);
    const auto found = std::ranges::find(entries_, key, &Entry::key);
    if (found == entries_.end()) return nullptr;
    found->used = Clock::now();
    entries_.splice(entries_.begin(), entries_, found);
    return found->value;
  }

  template <class Make>
  Pointer get(const std::string& key, const Make& make) {
    if (Pointer known = find(key)) return known;
    const std::scoped_lock turn(making_);
    if (Pointer known = find(key)) return known;
    Pointer value = std::make_shared<Value>(make());
    const std::scoped_lock lock(mutex_);
    entries_.push_front({key, value, Clock::now()});
    if (entries_.size() > most_) entries_.pop_back();
    return value;
  }

  void forget_unused(std::chrono::seconds age) {
    const std::scoped_lock lock(mutex_);
    entries_.remove_if([age](const Entry& entry) { return Clock::now() - entry.used > age; });
  }

 private:
  using Clock = std::chrono::steady_clock;
  struct Entry {
    std::string key;
    Pointer value;
    Clock::time_point used;
  };

  std::size_t most_;
  std::mutex making_;
  std::mutex mutex_;
  std::list<Entry> entries_;
};

}  // namespace segsurf::server
