#include "server/services/upkeep/chores.h"

#include <fmt/format.h>

#include <algorithm>

#include "dicom/core/attributes.h"
#include "dicom/core/dicom_file.h"
#include "pipeline/base/text.h"
#include "server/services/routing/order_lookup.h"
#include "server/services/upkeep/sweep.h"
#include "server/store/families.h"
#include "server/store/notices.h"
#include "server/store/orders.h"
#include "server/store/retention.h"
#include "server/store/search.h"

namespace segsurf::server {
namespace {

void pause_until_reload(Services& services, const std::shared_ptr<const config::Config>& config,
                        double seconds, const std::stop_token& stop) {
  while (seconds > 0 && services.config() == config && pause(std::min(seconds, 1.0), stop))
    seconds -= 1;
}

/// Empty if the file cannot be read.
std::string study_of(const std::filesystem::path& file) {
  try {
    return printable(
        first_bytes(dicom::raw_text(dicom::DicomFile(file).header(), DCM_StudyInstanceUID), 200));
  } catch (const std::runtime_error&) {
    return "";
  }
}

/// Lets links and searches find the jobs that an earlier release has received.
void index_old_inputs(Services& services, const std::stop_token& stop) {
  for (std::int64_t after = 0; !stop.stop_requested();) {
    const std::vector<Input> inputs = find_unindexed_inputs(services.queue(), after);
    if (inputs.empty()) return;
    for (const Input& input : inputs)
      index_input(services.queue(), input.id, study_of(services.spool().path(input.file)));
    after = inputs.back().id;
  }
}

}  // namespace

void WorklistPoll::run_when_due(const std::stop_token& stop) {
  pause_until_reload(services_, config_, wait_seconds_, stop);
  config_ = services_.config();
  const auto& worklist = config_->worklist;
  const bool polls = worklist && worklist->poll_seconds > 0 && worklist->remember_hours > 0;
  wait_seconds_ = polls ? worklist->poll_seconds : 3600;
  if (!polls || stop.stop_requested()) return;
  dicom::WorklistAnswers answers;
  try {
    answers = ask_worklist(*config_, {}, stop);
  } catch (const dicom::NetworkError&) {
    if (Clock::now() > patient_until_ && !stop.stop_requested()) throw;
    wait_seconds_ = std::min(wait_seconds_, 1.0);
    return;
  }
  patient_until_ = {};
  remember_orders(services_.queue(), answers.orders);
  if (answers.fault.empty()) return;
  throw dicom::NetworkError(
      answers.fault +
      "; what came is kept. worklist.poll_days and poll_modalities narrow the poll");
}

void review_messages_and_wait(Services& services, const std::stop_token& stop) {
  const auto config = services.config();
  for (const auto& [webhook, count] : drop_old_notices(services.queue())) {
    services.metrics().count_notices(webhook, "dropped", count);
    log(Level::error, fmt::format("webhook {}: notices were given up: {}", webhook, count));
  }
  // A node that delivers nothing need not know the destinations.
  if (config->node.roles.deliver) review_recalls(services.queue());
  pause_until_reload(services, config, 60, stop);
}

void Retention::run_and_wait(const std::stop_token& stop) {
  const auto config = services_.config();
  const double age_seconds =
      config->storage.retention_days > 0 ? 86'400 * config->storage.retention_days : 1e10;
  outputs_.trim();
  images_.trim(*config);
  std::size_t jobs = 0;
  while (!stop.stop_requested()) {
    const Purge purge = purge_jobs(services_.queue(), age_seconds);
    for (const std::string& file : purge.files) services_.spool().remove(file);
    if (purge.jobs == 0) break;
    jobs += purge.jobs;
  }
  if (jobs > 0)
    log(Level::info, fmt::format("retention deleted the files of finished jobs: {}", jobs));
  if (config->worklist) forget_orders(services_.queue(), 3600 * config->worklist->remember_hours);
  if (Clock::now() >= next_sweep_) {
    index_old_inputs(services_, stop);
    next_sweep_ = seconds_from_now(sweep_spool(services_, age_seconds, stop));
  }
  const double shortest_seconds = config->node.keeps_images
                                      ? std::min(age_seconds, 3600 * config->node.keep_hours)
                                      : age_seconds;
  pause_until_reload(services_, config, std::clamp(shortest_seconds / 10, 0.5, 600.0), stop);
}

}  // namespace segsurf::server
