#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <string>

#include "server/base/waiting.h"

namespace segsurf::server {

/// What the parts of this process know of their own troubles. Threads may share it.
class Health {
 public:
  struct Facts {
    /// When the router should next be heard of; unset if this node has none.
    std::optional<Clock::time_point> router_due;
    /// Why the last reload was refused; empty if it was not.
    std::string reload_refusal;
    /// Why, by the name of the destination.
    std::map<std::string, std::string> unusable_destinations;
    /// Why the last try failed, by the name of the webhook.
    std::map<std::string, std::string> failing_webhooks;
  };

  Facts facts() const {
    const std::scoped_lock lock(mutex_);
    return facts_;
  }

  void expect_router_within(double seconds) {
    const std::scoped_lock lock(mutex_);
    facts_.router_due = seconds_from_now(seconds);
  }

  void set_reload_refusal(std::string cause) {
    const std::scoped_lock lock(mutex_);
    facts_.reload_refusal = std::move(cause);
  }

  /// An empty fault stands for none.
  void set_destination_fault(const std::string& name, const std::string& fault) {
    const std::scoped_lock lock(mutex_);
    facts_.unusable_destinations.erase(name);
    if (!fault.empty()) facts_.unusable_destinations[name] = fault;
  }

  /// An empty fault stands for none. Returns whether that is news.
  bool set_webhook_fault(const std::string& name, const std::string& fault) {
    const std::scoped_lock lock(mutex_);
    const auto known = facts_.failing_webhooks.extract(name);
    if (!fault.empty()) facts_.failing_webhooks[name] = fault;
    return fault != (known ? known.mapped() : "");
  }

 private:
  mutable std::mutex mutex_;
  Facts facts_;
};

}  // namespace segsurf::server
