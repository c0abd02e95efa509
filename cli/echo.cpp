#include <fmt/format.h>

#include "cli/inputs.h"
#include "cli/table.h"
#include "config/values.h"
#include "server/transports/probe.h"

namespace segsurf::cli {

int echo(const std::filesystem::path& named, const std::string& name) {
  const config::Config config = load_config(named);
  std::vector<std::string_view> known = config::keys_of(config.destinations);
  if (config.worklist) known.emplace_back("worklist");
  config::to_choice(name, known, "destination");
  const dicom::Caller caller{config.node.ae_title};
  const server::Probe probe = config.destinations.contains(name)
                                  ? server::probe_destination(config.destinations.at(name), caller)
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
