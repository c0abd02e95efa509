#include <fmt/format.h>
#include <malloc.h>
#include <unistd.h>

#include "cli/inputs.h"
#include "cli/signals.h"
#include "pipeline/base/version.h"
#include "server/node/node.h"
#include "server/node/systemd.h"

namespace segsurf::cli {
namespace {

using server::Level;
using server::log;

/// A database that starts beside the node, as after a power cut, gets half a minute.
std::unique_ptr<server::Node> start_node(const config::Config& config, const Signals& signals) {
  for (int tries = 0;; ++tries) {
    try {
      return std::make_unique<server::Node>(config);
    } catch (const server::DatabaseUnreachable& error) {
      if (tries == 0) log(Level::warning, fmt::format("waiting up to 30 s: {}", error.what()));
      if (const int signal = signals.wait(); tries == 150 || signal == SIGTERM || signal == SIGINT)
        throw;
    }
  }
}

void announce(const server::Node& node, const config::Config& config,
              const std::filesystem::path& file) {
  log(Level::info,
      fmt::format("segsurf {}, with {}, storage in {}", version(),
                  file.empty() ? "the default configuration" : file.string(),
                  std::filesystem::absolute(config.storage.directory).lexically_normal().string()));
  for (const std::string& warning : config.warnings) log(Level::warning, warning);
  if (config.destinations.empty())
    log(Level::warning, "no destinations are configured, so results will be held");
  if (node.http_port() != 0)
    log(Level::info,
        fmt::format("HTTP on {}", dicom::host_and_port(config.http.bind, node.http_port())));
  if (const std::string url = node.console_url(); !url.empty()) {
    log(Level::info, "the console is at " + url);
    if (!config.http.has_users())
      log(Level::info, "it has no users; `segsurf console` prints a link by which to sign in");
    if (!config.http.tls && !config::is_loopback(config.http.bind))
      log(Level::warning,
          "without http.tls, passwords and patient data cross the network in the clear");
  }
  if (node.port() != 0)
    log(Level::info, fmt::format("listening as {} on {}{}", config.node.ae_title,
                                 dicom::host_and_port(config.node.bind, node.port()),
                                 config.node.tls ? " with TLS" : ""));
  log(Level::info, "ready");
  server::notify_systemd("READY=1");
}

void reload(server::Node& node, const std::filesystem::path& file) {
  const auto now = std::chrono::duration_cast<std::chrono::microseconds>(
      std::chrono::steady_clock::now().time_since_epoch());
  server::notify_systemd(fmt::format("RELOADING=1\nMONOTONIC_USEC={}", now.count()));
  try {
    const config::Config config = load_config(file);
    const std::string changes = node.reload(config);
    server::configure_log(config.log);
    for (const std::string& warning : config.warnings) log(Level::warning, warning);
    log(Level::info, "reloaded the configuration: " + changes);
  } catch (const config::ConfigError& error) {
    log(Level::error, fmt::format("the old configuration stays in force: {}", error.what()));
    node.note_refused_reload(error.what());
  }
  server::notify_systemd("READY=1");
}

}  // namespace

int serve(const std::filesystem::path& named) {
  const Signals signals;
  const std::filesystem::path file = config_file(named);
  const config::Config config = load_config(file);
  server::configure_log(config.log);
  const auto node = start_node(config, signals);
  announce(*node, config, file);
  const double watchdog_seconds = server::watchdog_seconds();
  int signal = 0;
  for (int ticks = 1; signal != SIGTERM && signal != SIGINT; ++ticks) {
    if (signal == SIGHUP) reload(*node, file);
    node->replace_stuck_routers();
    if (watchdog_seconds > 0 && node->is_alive(std::max(5.0, watchdog_seconds)))
      server::notify_systemd("WATCHDOG=1");
    if (ticks % 50 == 0) malloc_trim(0);  // The console's memory goes back to the system.
    signal = signals.wait();
  }
  server::notify_systemd("STOPPING=1");
  const bool idle = node->stop(std::chrono::seconds(3));
  log(Level::info, "stopped; unfinished jobs resume at the next start");
  if (!idle) _exit(kDone);
  return kDone;
}

}  // namespace segsurf::cli
