#include <fmt/format.h>

#include "cli/inputs.h"
#include "cli/report_ear.h"
#include "cli/table.h"
#include "config/values.h"
#include "dicom/core/uids.h"
#include "server/services/delivery/probing.h"
#include "server/store/spool.h"

namespace segsurf::cli {
namespace {

/// A commitment report goes to the node if one is running, which tells us through the queue. If
/// none is, we take its place.
server::Probe try_destination(const config::Config& config, const std::string& name) {
  server::ReportPlaces places{.transaction = dicom::random_uid()};
  std::optional<ReportEar> ear;
  std::unique_ptr<server::Queue> queue;
  std::string obstacle;
  if (config.destinations.at(name).commitment) {
    try {
      if (config.node.roles.receive) ear.emplace(config, places.transaction);
    } catch (const std::runtime_error&) {
      // The node has the port.
    }
    try {
      queue = server::open_queue(config, server::IfMissing::fail);
    } catch (const std::runtime_error& error) {
      if (!ear) obstacle = error.what();
    }
  }
  places.queue = queue.get();
  places.has_come = [&ear] { return ear && ear->has_heard(); };
  server::Probe probe =
      server::probe_destination(std::make_shared<config::Config>(config), name, places, {});
  if (!probe.fault.empty() && !obstacle.empty())
    probe.fault += ". A report to the running node cannot be seen from here: " + obstacle;
  return probe;
}

}  // namespace

int echo(const std::filesystem::path& named, const std::string& name) {
  const config::Config config = load_config(named);
  std::vector<std::string_view> known = config::keys_of(config.destinations);
  if (config.worklist) known.emplace_back("worklist");
  config::to_choice(name, known, "destination");
  const dicom::Caller caller{config.node.ae_title};
  const server::Probe probe = config.destinations.contains(name)
                                  ? try_destination(config, name)
                                  : server::probe_worklist(config.worklist.value(), caller);
  fmt::print("{}\n", probe.finding);
  Table table({"SOP class", "Answer", "Needed"});
  for (const server::Probe::Class& each : probe.classes)
    table.add({each.name, each.accepted ? "accepted" : "refused", each.needed ? "yes" : "no"});
  if (!probe.classes.empty()) table.print();
  std::fflush(stdout);
  if (!probe.fault.empty()) throw std::runtime_error(probe.fault);
  return kDone;
}

}  // namespace segsurf::cli
