#include <fmt/format.h>

#include "cli/inputs.h"
#include "cli/table.h"
#include "config/describe.h"

namespace segsurf::cli {
namespace {

/// The rest of the URL may be a secret.
std::string describe_webhook(const config::Webhook& webhook) {
  const std::string& url = webhook.service->url;
  std::vector<std::string> events;
  events.reserve(webhook.events.size());
  for (const config::Event event : webhook.events) events.push_back(name_of(event));
  return fmt::format("{}: {}", url.substr(0, url.find('/', url.find("//") + 2)),
                     fmt::join(events, ", "));
}

}  // namespace

int check_config(const std::filesystem::path& named) {
  const std::filesystem::path file = config_file(named);
  if (file.empty())
    throw config::ConfigError("there is no configuration file to check; name one with --config");
  const config::Config config = load_config(file);
  for (const std::string& warning : config.warnings) fmt::print(stderr, "warning: {}\n", warning);
  fmt::print("{} is valid.\n", file.string());
  Table table({"", ""});
  table.add({"Node", config::describe(dicom::Peer{config.node.ae_title, config.node.bind,
                                                  config.node.port, 0, config.node.tls})});
  table.add({"Senders", config.senders.empty()
                            ? "anyone who can reach that address"
                            : counted(std::ssize(config.senders), "listed sender")});
  table.add(
      {"Storage",
       fmt::format("{}, queue in {}",
                   std::filesystem::absolute(config.storage.directory).lexically_normal().string(),
                   config.storage.queue.empty() ? "SQLite" : "PostgreSQL")});
  if (config.worklist) table.add({"Worklist", config::describe(config.worklist->peer)});
  if (config.has_image_source()) table.add({"Images", config::describe_image_source(config)});
  if (config.destinations.empty()) table.add({"Destinations", "none, so results will be held"});
  for (const auto& [name, destination] : config.destinations)
    table.add({"Destination " + name, config::describe(destination)});
  if (config.rules.empty())
    table.add({"Rules", "none, so everything is meshed and sent to every destination"});
  for (const config::Rule& rule : config.rules) {
    table.add({"Rule " + rule.name,
               fmt::format("{}{}{} to {}", rule.otherwise ? "otherwise " : "", rule.profile,
                           rule.review ? ", after review," : "",
                           rule.send_to.empty() ? "every destination"
                                                : fmt::to_string(fmt::join(rule.send_to, ", ")))});
  }
  for (const auto& [name, webhook] : config.notify.webhooks)
    table.add({"Webhook " + name, describe_webhook(webhook)});
  table.print();
  return kDone;
}

}  // namespace segsurf::cli
