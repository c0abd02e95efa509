#include "server/node/node.h"

#include <fmt/format.h>

#include <algorithm>

#include "pipeline/base/text.h"
#include "server/services/delivery/courier.h"
#include "server/services/meshing/mesher.h"
#include "server/services/routing/router.h"
#include "server/services/telling/notifier.h"
#include "server/services/telling/withdrawer.h"
#include "server/services/upkeep/chores.h"
#include "server/store/audit.h"
#include "server/web/api/status_pages.h"

namespace segsurf::server {
namespace {

constexpr int kUsualHttpPort = 8080;
/// For peers that are still negotiating, or are about to be told that the node is busy.
constexpr std::size_t kSpareThreads = 128;
/// Each router that hangs is replaced, up to this many.
constexpr int kMostRouters = 16;

/// It names keys, and never values.
std::string describe_changes(const config::Config& old, const config::Config& config) {
  std::vector<std::pair<std::string, std::string>> differing;
  std::ranges::set_symmetric_difference(old.settings, config.settings,
                                        std::back_inserter(differing));
  std::set<std::string> keys;
  for (const auto& [key, text] : differing) keys.insert(printable(key));
  return keys.empty() ? "no setting has changed" : fmt::format("changed {}", fmt::join(keys, ", "));
}

}  // namespace

Node::Node(const config::Config& config)
    : services_(config), budget_(static_cast<std::uint64_t>(config.workers.memory_mb) << 20U) {
  queue().listen();
  try {
    open_ports(config);
    warden_.announce_console(console_url());
    start_workers(config);
    start_couriers(config);
    start_notifiers(config);
    start_upkeep();
  } catch (...) {
    stop_.request_stop();
    throw;
  }
}

Node::~Node() {
  stop_.request_stop();
}

void Node::repeat(const std::string& part, std::function<void()> step) {
  threads_.push_back(
      std::async(std::launch::async, [part, step = std::move(step), stop = stop_.get_token()] {
        keep_running(part, stop, step);
      }));
}

void Node::open_ports(const config::Config& config) {
  const config::Node& node = config.node;
  if (node.roles.receive) {
    listener_.emplace(ListenerOptions{node.bind, node.port, node.idle_timeout_seconds,
                                      node.max_associations + kSpareThreads},
                      [this](Descriptor socket, const std::string& address) {
                        receiver_.serve(std::move(socket), address);
                      });
  }
  if (!config.http.enabled) return;
  try {
    http_.emplace(config.http.bind, config.http.port.value_or(kUsualHttpPort), config.http.tls,
                  [this, dicom_port = port()](const HttpRequest& request) {
                    auto page = status_page(services_, console_.sign_in(), request,
                                            receiver_.open_associations());
                    return page ? *std::move(page) : console_.answer(request, dicom_port);
                  });
  } catch (const std::runtime_error& error) {
    if (config.http.port) throw;
    log(Level::warning,
        fmt::format("{}; going on without HTTP. Set http.port to a free one", error.what()));
  }
}

void Node::start_workers(const config::Config& config) {
  if (!config.node.roles.mesh) return;
  const std::stop_token stop = stop_.get_token();
  start_router();
  for (int i = 0; i < config.workers.count; ++i) {
    repeat("meshing", [this, stop, mesher = std::make_shared<Mesher>(services_, budget_)] {
      meshing_.run_next([&mesher](Attempt& attempt) { mesher->mesh(attempt); }, stop);
    });
  }
  repeat("the worklist",
         [stop, poll = std::make_shared<WorklistPoll>(services_)] { poll->run_when_due(stop); });
}

void Node::start_router() {
  ++routers_;
  repeat("routing", [this, router = std::make_shared<Router>(services_)] {
    routing_.run_next([&router](Attempt& attempt) { router->route(attempt); }, stop_.get_token());
    router->expect_progress(0);
  });
}

void Node::replace_stuck_routers() {
  for (int stuck = stuck_routers_.exchange(0); stuck > 0 && routers_ < kMostRouters; --stuck) {
    log(Level::error, "the router hangs, so another is started; is the disk well?");
    start_router();
  }
}

void Node::start_couriers(const config::Config& config) {
  if (!config.node.roles.deliver) return;
  for (const auto& [name, destination] : config.destinations) {
    if (destination.withdraw && withdrawers_.insert(name).second) {
      repeat("rejection notes for " + name,
             [withdrawer = std::make_shared<Withdrawer>(services_, name, stop_.get_token())] {
               withdrawer->run_next();
             });
    }
    if (!couriers_.insert(name).second) continue;
    repeat("delivery to " + name,
           [courier = std::make_shared<Courier>(services_, outputs_, name, stop_.get_token())] {
             courier->run_next();
           });
  }
}

void Node::start_notifiers(const config::Config& config) {
  for (const auto& [name, webhook] : config.notify.webhooks) {
    if (!notifiers_.insert(name).second) continue;
    repeat("webhook " + name,
           [notifier = std::make_shared<Notifier>(services_, name, console_url(),
                                                  stop_.get_token())] { notifier->run_next(); });
  }
}

void Node::start_upkeep() {
  const std::stop_token stop = stop_.get_token();
  repeat("upkeep", [this, stop] {
    last_upkeep_ = Clock::now();
    console_.tidy();
    warden_.make_round();
    budget_.share_machine(warden_.meshing_nodes());
    services_.metrics().set_memory_budget(budget_.total());
    stuck_routers_ += routing_.fail_stuck_jobs();
    meshing_.fail_stuck_jobs();
    pause(std::min(1.0, queue().lease_seconds() / 4), stop);
  });
  repeat("notices and rejection notes",
         [this, stop] { review_messages_and_wait(services_, stop); });
  repeat("retention",
         [stop, retention = std::make_shared<Retention>(services_, images_.kept(), outputs_)] {
           retention->run_and_wait(stop);
         });
}

std::string Node::reload(config::Config config) {
  const auto old = services_.config();
  // A file that an editor is still saving is valid too.
  if (config.is_empty && !old->is_empty) throw config::ConfigError("the file is empty");
  if (!old->senders.empty() && config.senders.empty() && !config.node.allow_any_sender) {
    throw config::ConfigError(
        "the file has lost its senders; to let anyone send, set node.allow_any_sender: true");
  }
  if (!old->rules.empty() && !config.lists_rules) {
    throw config::ConfigError(
        "the file has lost its rules; to send everything to every destination, write rules: []");
  }
  std::vector<std::string_view> fixed;
  const auto keep = [&fixed](std::string_view key, auto& value, const auto& old_value) {
    if (value != old_value) fixed.push_back(key);
    value = old_value;
  };
  // The old address stays open, so the rules that guarded it must not be dropped.
  if (config.node.bind != old->node.bind) {
    keep("node.allow_any_sender", config.node.allow_any_sender, old->node.allow_any_sender);
    if (config.senders.empty()) config.senders = old->senders;
  }
  keep("node.bind", config.node.bind, old->node.bind);
  keep("node.port", config.node.port, old->node.port);
  keep("node.roles", config.node.roles, old->node.roles);
  keep("node.max_associations", config.node.max_associations, old->node.max_associations);
  if (config.http.bind != old->http.bind || !config.http.enabled) {
    keep("http.users", config.http.users, old->http.users);
    keep("http.proxy", config.http.proxy, old->http.proxy);
    keep("http.console", config.http.console, old->http.console);
  }
  keep("http.enabled", config.http.enabled, old->http.enabled);
  keep("http.bind", config.http.bind, old->http.bind);
  keep("http.port", config.http.port, old->http.port);
  keep("http.tls", config.http.tls, old->http.tls);
  keep("storage.directory", config.storage.directory, old->storage.directory);
  keep("storage.queue", config.storage.queue, old->storage.queue);
  keep("storage.lease_seconds", config.storage.lease_seconds, old->storage.lease_seconds);
  keep("workers.count", config.workers.count, old->workers.count);
  keep("workers.memory_mb", config.workers.memory_mb, old->workers.memory_mb);
  if (!fixed.empty())
    log(Level::warning, fmt::format("these change only at a restart: {}", fmt::join(fixed, ", ")));
  services_.set_config(config);
  services_.health().set_reload_refusal("");
  std::string changes = describe_changes(*old, config);
  audit_reload("done: " + changes);
  start_couriers(config);
  start_notifiers(config);
  try {
    warden_.follow_config();
  } catch (const std::runtime_error& error) {
    log(Level::error, error.what());  // The upkeep does it once it can.
  }
  return changes;
}

void Node::note_refused_reload(const std::string& cause) {
  services_.health().set_reload_refusal(cause);
  audit_reload("refused");
}

void Node::audit_reload(const std::string& outcome) {
  try {
    add_audit(queue(), {.action = "reload the configuration", .outcome = outcome});
  } catch (const DatabaseError& error) {
    log(Level::error, error.what());
  }
}

std::string Node::console_url() const {
  const config::Http http = services_.config()->http;
  if (!http_ || !http.console) return "";
  const std::string host = http.bind == "0.0.0.0" || http.bind == "::" ? "localhost" : http.bind;
  return fmt::format("{}://{}/", http.tls ? "https" : "http",
                     dicom::host_and_port(host, http_->port()));
}

bool Node::is_alive(double within_seconds) const {
  return Clock::now() - last_upkeep_.load() < std::chrono::duration<double>(within_seconds);
}

bool Node::stop(std::chrono::milliseconds patience) {
  const auto deadline = Clock::now() + patience;
  stop_.request_stop();
  http_.reset();
  listener_.reset();
  if (std::ranges::all_of(threads_, [&](const auto& thread) {
        return thread.wait_until(deadline) == std::future_status::ready;
      }))
    return true;
  try {
    give_back_leases(queue());
  } catch (const DatabaseError& error) {
    log(Level::error, error.what());
  }
  return false;
}

}  // namespace segsurf::server
