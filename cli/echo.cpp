#include <fmt/format.h>

#include "cli/failure.h"
#include "cli/inputs.h"
#include "cli/report_ear.h"
#include "cli/table.h"
#include "config/values.h"
#include "dicom/core/uids.h"
#include "server/services/delivery/probing.h"
#include "server/store/ownership.h"
#include "server/transports/webhook.h"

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
      queue = server::open_queue(config);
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

server::Probe try_webhook(const config::Webhook& webhook) {
  const server::WebhookAnswer answer =
      server::WebhookClient(webhook).send_test(server::Queue::new_token());
  return {.finding = answer.fault.empty()
                         ? "It has taken a test message. Check that the message is shown."
                         : "",
          .fault = answer.fault};
}

struct Trial {
  std::string name;
  std::function<server::Probe()> run;
};

std::vector<Trial> list_trials(const config::Config& config) {
  const dicom::Caller caller{config.node.ae_title};
  std::vector<Trial> trials;
  trials.reserve(config.destinations.size());
  for (const auto& each : config.destinations)
    trials.push_back({each.first, [&] { return try_destination(config, each.first); }});
  if (config.worklist)
    trials.push_back({"worklist", [&config, caller] {
                        return server::probe_worklist(*config.worklist, caller);
                      }});
  if (config.images)
    trials.push_back({"images", [&config, caller] {
                        return server::probe_image_source(*config.images, caller);
                      }});
  for (const auto& each : config.notify.webhooks)
    trials.push_back({each.first, [&each] { return try_webhook(each.second); }});
  return trials;
}

/// \throw std::runtime_error with the fault.
void run_trial(const Trial& trial) {
  const server::Probe probe = trial.run();
  if (!probe.finding.empty()) fmt::print("{}\n", probe.finding);
  Table table({"SOP class", "Answer", "Needed"});
  for (const server::Probe::Class& each : probe.classes)
    table.add({each.name, each.accepted ? "accepted" : "refused", each.needed ? "yes" : "no"});
  if (!probe.classes.empty()) table.print();
  std::fflush(stdout);
  if (!probe.fault.empty()) throw std::runtime_error(probe.fault);
}

}  // namespace

int echo(const std::filesystem::path& named, const std::string& name) {
  const config::Config config = load_config(named);
  std::vector<Trial> trials = list_trials(config);
  if (!name.empty()) {
    std::vector<std::string_view> known(trials.size());
    std::ranges::transform(trials, known.begin(),
                           [](const Trial& each) { return std::string_view(each.name); });
    config::to_choice(name, known, "destination");
    // A webhook may have the name of a destination.
    std::erase_if(trials, [&name](const Trial& each) { return each.name != name; });
  }
  if (trials.empty()) throw config::ConfigError("the configuration names nothing to try");
  int status = kDone;
  for (const Trial& trial : trials) {
    if (trials.size() > 1) fmt::print("{}{}:\n", &trial == trials.data() ? "" : "\n", trial.name);
    std::fflush(stdout);
    try {
      run_trial(trial);
    } catch (const std::runtime_error& error) {
      status = report_failure(error);
    }
  }
  return status;
}

}  // namespace segsurf::cli
