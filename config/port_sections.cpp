// The sections that say where the node listens, and for whom.
#include <fmt/format.h>

#include "config/sections.h"
#include "pipeline/base/text.h"

namespace segsurf::config {
namespace {

constexpr Bounds kListeningPorts{0, 65535};

void read_bind(const Section& section, std::string& bind) {
  section.read("bind", bind);
  if (bind == "localhost") bind = "127.0.0.1";
  if (!is_address_range(bind) || bind.find('/') != std::string::npos) {
    section.required("bind").fail(fmt::format(
        "expected an IP address such as 127.0.0.1 or 0.0.0.0, not {}", in_quotes(bind)));
  }
}

Roles read_roles(const Entry& entry) {
  constexpr std::array<std::string_view, 3> kNames{"receive", "mesh", "deliver"};
  std::array<bool, 3> given{};
  for (const Entry& item : entry.list()) {
    // Commas let one environment variable name several.
    const std::string text = item.text();
    for (const std::string_view name : split(text, ',')) {
      given.at(item.checked([&] { return to_choice(trim(name), kNames, "role"); })) = true;
    }
  }
  if (given == std::array<bool, 3>{})
    entry.fail("expected at least one of receive, mesh and deliver");
  return {given[0], given[1], given[2]};
}

}  // namespace

void read_node(const Entry& entry, Config& config) {
  const Section section(entry, {"ae_title", "port", "bind", "max_associations",
                                "idle_timeout_seconds", "check_called_ae", "allow_any_sender",
                                "other_classes", "keep_hours", "keep_mb", "roles", "tls"});
  Node& node = config.node;
  if (const Entry* title = section.find("ae_title")) node.ae_title = title->ae_title();
  section.read("port", node.port, kListeningPorts);
  read_bind(section, node.bind);
  section.read("max_associations", node.max_associations, {1, 1000});
  section.read("idle_timeout_seconds", node.idle_timeout_seconds, kSeconds);
  section.read("check_called_ae", node.check_called_ae);
  section.read("allow_any_sender", node.allow_any_sender);
  if (const Entry* others = section.find("other_classes")) {
    constexpr std::array<std::string_view, 3> kWays{"discard", "refuse", "keep"};
    const std::string_view way = kWays.at(others->choice(kWays, "choice"));
    node.refuse_other_classes = way == "refuse";
    node.keeps_images = node.expects_images = way == "keep";
  }
  section.read("keep_hours", node.keep_hours, {0.0001, 24 * 30});
  section.read("keep_mb", node.keep_mb, {1, 10'000'000});
  for (const char* key : {"keep_hours", "keep_mb"}) {
    if (section.find(key) != nullptr && !node.keeps_images)
      section.required(key).warn("it has no effect unless other_classes is keep");
  }
  if (const Entry* roles = section.find("roles")) node.roles = read_roles(*roles);
  if (const Entry* tls = section.find("tls")) node.tls = read_server_tls(*tls);
  if (!is_loopback(node.bind) && config.senders.empty() && !node.allow_any_sender) {
    section.required("bind").fail(
        "other machines could send to this address; list them under 'senders', or set "
        "node.allow_any_sender: true");
  }
  if (node.allow_any_sender && !config.senders.empty())
    section.required("allow_any_sender").fail("this contradicts the list of 'senders'; remove one");
}

void read_http(const Entry& entry, Config& config) {
  const Section section(entry, {"enabled", "port", "bind", "tls", "console", "users", "proxy",
                                "hosts", "max_upload_mb", "idle_minutes"});
  Http& http = config.http;
  section.read("enabled", http.enabled);
  read_bind(section, http.bind);
  if (const Entry* port = section.find("port")) {
    http.port = port->integer(kListeningPorts);
    if (config.node.port != 0 && http.port == config.node.port) port->fail("node.port is the same");
  }
  if (const Entry* tls = section.find("tls")) http.tls = read_server_tls(*tls);
  section.read("console", http.console);
  if (const Entry* users = section.find("users")) read_users(*users, http);
  if (const Entry* proxy = section.find("proxy")) http.proxy = read_proxy(*proxy);
  if (const Entry* hosts = section.find("hosts")) {
    for (const Entry& host : hosts->list()) {
      if (!is_host_name(host.text()))
        host.fail(
            fmt::format("expected a host name without a port, not {}", in_quotes(host.text())));
      http.hosts.push_back(to_lower_ascii(host.text()));
    }
  }
  section.read("max_upload_mb", http.max_upload_mb, {1, 4000});
  section.read("idle_minutes", http.idle_minutes, {0.01, 720});
  if (http.enabled && http.console && !is_loopback(http.bind) && !http.has_users()) {
    section.required("bind").fail(
        "other machines could reach the console, so it needs credentials; give names and "
        "passwords under http.users, or a proxy under http.proxy, or set http.console: false");
  }
}

}  // namespace segsurf::config
