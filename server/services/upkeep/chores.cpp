#include "server/services/upkeep/chores.h"

#include <fmt/format.h>

#include <algorithm>

#include "dicom/core/attributes.h"
#include "dicom/core/dicom_file.h"
#include "pipeline/base/text.h"
#include "server/services/routing/order_lookup.h"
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

void poll_worklist_when_due(Services& services, const std::stop_token& stop) {
  const auto config = services.config();
  const bool polls = config->worklist && config->worklist->poll_seconds > 0 &&
                     config->worklist->remember_hours > 0;
  std::exception_ptr failure;
  try {
    const auto answers = polls ? ask_worklist(*config, {}, stop) : dicom::WorklistAnswers();
    if (polls) remember_orders(services.queue(), answers.orders);
    if (!answers.fault.empty()) {
      throw dicom::NetworkError(
          answers.fault +
          "; what came is kept. worklist.poll_days and poll_modalities narrow the poll");
    }
  } catch (const dicom::NetworkError&) {
    failure = std::current_exception();
  }
  pause_until_reload(services, config, polls ? config->worklist->poll_seconds : 3600, stop);
  if (failure && !stop.stop_requested()) std::rethrow_exception(failure);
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
    next_sweep_ = Clock::now() + std::chrono::hours(24);
    index_old_inputs(services_, stop);
    const std::size_t files = services_.spool().sweep(services_.queue(), age_seconds, stop);
    if (files > 0)
      log(Level::info, fmt::format("retention deleted files that no job knows: {}", files));
  }
  const double shortest_seconds = config->node.keeps_images
                                      ? std::min(age_seconds, 3600 * config->node.keep_hours)
                                      : age_seconds;
  pause_until_reload(services_, config, std::clamp(shortest_seconds / 10, 0.5, 600.0), stop);
}

}  // namespace segsurf::server
