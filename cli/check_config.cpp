#include <fmt/format.h>

#include "cli/inputs.h"
#include "cli/table.h"

namespace segsurf::cli {
namespace {

std::string describe_peer(const dicom::Peer& peer) {
  return fmt::format("{} at {}:{}{}", peer.ae_title, peer.host, peer.port,
                     peer.tls ? " with TLS" : "");
}

std::string describe_destination(const config::Destination& destination) {
  std::vector<std::string_view> outputs;
  for (const config::Output output : destination.outputs)
    outputs.push_back(config::kOutputNames.at(static_cast<std::size_t>(output)));
  return fmt::format(
      "{}: {}{}{}",
      destination.folder.empty() ? describe_peer(destination.peer) : destination.folder.string(),
      fmt::join(outputs, ", "), destination.sign ? "; signed" : "",
      destination.commitment ? "; storage commitment" : "");
}

}  // namespace

int check_config(const std::filesystem::path& named) {
  const std::filesystem::path file = config_file(named);
  if (file.empty())
    throw config::ConfigError("there is no configuration file to check; name one with --config");
  const config::Config config = load_config(file);
  fmt::print("{} is valid.\n", file.string());
  Table table({"", ""});
  table.add({"Node", describe_peer({config.node.ae_title, config.node.bind, config.node.port, 0,
                                    config.node.tls})});
  table.add({"Senders", config.senders.empty()
                            ? "anyone who can reach that address"
                            : counted(std::ssize(config.senders), "listed sender")});
  table.add(
      {"Storage",
       fmt::format("{}, queue in {}",
                   std::filesystem::absolute(config.storage.directory).lexically_normal().string(),
                   config.storage.queue.empty() ? "SQLite" : "PostgreSQL")});
  if (config.worklist) table.add({"Worklist", describe_peer(config.worklist->peer)});
  if (config.destinations.empty()) table.add({"Destinations", "none, so results will be held"});
  for (const auto& [name, destination] : config.destinations)
    table.add({"Destination " + name, describe_destination(destination)});
  if (config.rules.empty())
    table.add({"Rules", "none, so everything is meshed and sent to every destination"});
  for (const config::Rule& rule : config.rules) {
    table.add({"Rule " + rule.name,
               fmt::format("{} to {}", rule.profile,
                           rule.send_to.empty() ? "every destination"
                                                : fmt::to_string(fmt::join(rule.send_to, ", ")))});
  }
  table.print();
  return kDone;
}

}  // namespace segsurf::cli
