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
    /// Why a subfolder cannot be withdrawn, by the name of the destination.
    std::map<std::string, std::string> unmarked_folders;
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

  /// For these three, an empty fault stands for none. Each returns whether that is news.
  bool set_destination_fault(const std::string& name, const std::string& fault) {
    return set_fault(facts_.unusable_destinations, name, fault);
  }
  bool set_webhook_fault(const std::string& name, const std::string& fault) {
    return set_fault(facts_.failing_webhooks, name, fault);
  }
  bool set_subfolder_fault(const std::string& name, const std::string& fault) {
    return set_fault(facts_.unmarked_folders, name, fault);
  }

 private:
  bool set_fault(std::map<std::string, std::string>& faults, const std::string& name,
                 const std::string& fault) {
    const std::scoped_lock lock(mutex_);
    const auto known = faults.extract(name);
    if (!fault.empty()) faults[name] = fault;
    return fault != (known ? known.mapped() : "");
  }

  mutable std::mutex mutex_;
  Facts facts_;
};

}  // namespace segsurf::server
