#include "server/services/delivery/courier.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "dicom/core/attributes.h"
#include "dicom/core/uids.h"
#include "server/transports/drop_folder.h"

namespace segsurf::server {
namespace {

/// How long an idle association stays open for a report that may come on it.
constexpr auto kLinger = std::chrono::seconds(5);

/// Ends what a log may quote of a reason: a peer's own words may name the patient.
constexpr std::string_view kPeerSays = "; the peer says: ";

std::string describe(const dicom::Status& status) {
  return dicom::describe_status(status.code) +
         (status.comment.empty() ? "" : std::string(kPeerSays) + status.comment);
}

double delay_after(int failures, const config::Destination& destination) {
  return std::min(destination.max_retry_seconds,
                  destination.retry_seconds * std::pow(2.0, std::min(failures, 30)));
}

}  // namespace

Courier::Courier(Services& services, std::string name, std::stop_token stop)
    : services_(services), name_(std::move(name)), stop_(std::move(stop)) {}

void Courier::run_next() {
  if (const auto config = services_.config(); config != config_) {
    if (association_) association_->release();
    association_.reset();
    config_ = config;
    paused_until_ = {};
  }
  const auto destination = config_->destinations.find(name_);
  Queue& queue = services_.queue();
  const std::uint64_t seen = queue.news(Topic::deliver);
  std::optional<DeliveryClaim> claim;
  if (destination != config_->destinations.end())
    claim = claim_delivery(queue, name_,
                           Clock::now() < paused_until_ ? Urgency::retried : Urgency::any);
  if (claim) {
    deliver(*claim, destination->second);
  } else if (association_) {
    linger();
  } else {
    queue.wait(Topic::deliver, seen, kPollSeconds, stop_);
  }
}

void Courier::deliver(const DeliveryClaim& claim, const config::Destination& destination) {
  DeliveryOutcome outcome = try_delivery(claim, destination);
  if (outcome.state != DeliveryState::pending) {
    failures_ = 0;
    last_failed_ = 0;
    paused_until_ = {};
  }
  if (outcome.state == DeliveryState::pending && stop_.stop_requested())
    outcome = {DeliveryState::pending, "interrupted; it will be sent again"};
  // The transaction is on record before it is asked for, as the report may come at once.
  const auto delivery = persist(stop_, [&] {
    return finish_delivery(services_.queue(), claim, outcome, patience_in(config_));
  });
  if (!delivery) return;
  note_delivery(services_, *delivery);
  if (outcome.state == DeliveryState::committing)
    ask_for_commitment(outcome.transaction, destination);
}

DeliveryOutcome Courier::try_delivery(const DeliveryClaim& claim,
                                      const config::Destination& destination) {
  try {
    if (destination.folder.empty()) connect(destination);
  } catch (const std::exception& error) {
    return back_off(destination, error.what());
  }
  bool is_read = false;
  try {
    const auto result = read_result(services_.spool().path(claim.result_file));
    is_read = true;
    if (destination.folder.empty())
      return send(claim.delivery, make_instances(*result, destination, *config_), destination);
    drop_in_folder(*result, name_, *config_);
    return {};
  } catch (const dicom::NetworkError& error) {
    association_.reset();
    return step_aside(claim.delivery, destination, error.what());
  } catch (const dicom::CertificateExpired& error) {
    return back_off(destination, error.what());
  } catch (const std::exception& error) {
    if (is_read && dynamic_cast<const std::system_error*>(&error) != nullptr)
      return back_off(destination, error.what());
    return {.state = DeliveryState::pending,
            .reason = fmt::format("cannot prepare the result: {}", error.what()),
            .doubt = true};
  }
}

void Courier::connect(const config::Destination& destination) {
  if (association_) return;
  std::set<std::string> classes;
  for (const config::Output output : destination.outputs) {
    for (const std::string& sop_class : sop_classes_of(output)) classes.insert(sop_class);
  }
  if (destination.commitment) classes.insert(dicom::sop::kCommitment);
  awaited_.clear();
  association_.emplace(dicom::associate(destination.peer, {config_->node.ae_title, stop_},
                                        std::vector(classes.begin(), classes.end())));
}

DeliveryOutcome Courier::send(const Delivery& delivery, const dicom::Instances& instances,
                              const config::Destination& destination) {
  dicom::Association& association = association_.value();
  DeliveryOutcome outcome;
  std::set<std::string> refusals;
  sent_.clear();
  for (const auto& instance : instances) {
    const dicom::InstanceReference reference{dicom::raw_text(*instance, DCM_SOPClassUID),
                                             dicom::raw_text(*instance, DCM_SOPInstanceUID)};
    const std::string class_name = dicom::describe_sop_class(reference.sop_class);
    const dicom::Context* const context = association.find_context(reference.sop_class);
    if (context == nullptr) {
      refusals.insert("it does not accept " + class_name);
      continue;
    }
    const dicom::Status status =
        dicom::store(association, *context, *instance,
                     [this](const dicom::Message& request) { take_report(request); });
    const dicom::StoreOutcome judged = dicom::judge_store_status(status.code);
    if (judged == dicom::StoreOutcome::try_later)
      return step_aside(delivery, destination, describe(status));
    if (judged == dicom::StoreOutcome::try_few_more)
      return {.state = DeliveryState::pending, .reason = describe(status), .doubt = true};
    if (judged == dicom::StoreOutcome::refused)
      refusals.insert(fmt::format("it refused {} with {}", class_name, describe(status)));
    if (status.code != dicom::status::kSuccess) outcome.reason = "stored with " + describe(status);
    sent_.push_back(reference);
    outcome.instances.push_back(reference.sop_instance);
  }
  if (!refusals.empty()) return {DeliveryState::failed, fmt::to_string(fmt::join(refusals, "; "))};
  if (!destination.commitment) return {DeliveryState::delivered, outcome.reason};
  if (association.find_context(dicom::sop::kCommitment) == nullptr) {
    return {DeliveryState::failed,
            "stored, but it does not accept " + dicom::describe_sop_class(dicom::sop::kCommitment)};
  }
  outcome.state = DeliveryState::committing;
  outcome.delay_seconds = destination.commitment_timeout_seconds;
  outcome.transaction = dicom::random_uid();
  return outcome;
}

void Courier::ask_for_commitment(const std::string& transaction,
                                 const config::Destination& destination) {
  awaited_.insert(transaction);
  asked_at_ = Clock::now();
  DeliveryOutcome outcome;
  try {
    dicom::Association& association = association_.value();
    const dicom::Status status = dicom::request_commitment(
        association, *association.find_context(dicom::sop::kCommitment), transaction, sent_,
        [this](const dicom::Message& request) { take_report(request); });
    if (status.code == dicom::status::kSuccess) return;
    outcome = {DeliveryState::pending,
               "stored, but the request for commitment got " + describe(status), 0, true};
  } catch (const dicom::NetworkError& error) {
    association_.reset();
    outcome = back_off(destination, fmt::format("stored, but the request for commitment failed: {}",
                                                error.what()));
    outcome.doubt = !stop_.stop_requested();
  }
  awaited_.erase(transaction);
  if (const auto delivery =
          finish_commitment(services_.queue(), transaction, outcome, patience_in(config_)))
    note_delivery(services_, *delivery);
}

void Courier::take_report(const dicom::Message& request) {
  awaited_.erase(take_commitment_report(services_, association_.value(), request));
}

void Courier::linger() {
  dicom::Association& association = association_.value();
  try {
    if (!awaited_.empty() && Clock::now() < asked_at_ + kLinger) {
      if (!association.wait_readable(0.02)) return;
      if (const auto request = association.receive()) {
        take_report(*request);
        return;
      }
    }
    association.release();
  } catch (const dicom::NetworkError& error) {
    log(Level::debug, fmt::format("{}: {}", name_, error.what()));
  }
  association_.reset();
}

DeliveryOutcome Courier::back_off(const config::Destination& destination, std::string reason) {
  const double delay = delay_after(failures_++, destination);
  paused_until_ = Clock::now() +
                  std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(delay));
  return {DeliveryState::pending, std::move(reason), delay};
}

DeliveryOutcome Courier::step_aside(const Delivery& delivery,
                                    const config::Destination& destination, std::string reason) {
  const std::int64_t before = std::exchange(last_failed_, delivery.id);
  if (before == 0 || before == delivery.id)
    return {DeliveryState::pending, std::move(reason),
            delay_after(delivery.attempts - 1, destination)};
  DeliveryOutcome outcome = back_off(destination, std::move(reason));
  // It stays back for longer than the pause, so that others get the next turns.
  outcome.delay_seconds *= 3;
  return outcome;
}

PatienceOf patience_in(std::shared_ptr<const config::Config> config) {
  return [config = std::move(config)](const std::string& name) {
    const auto found = config->destinations.find(name);
    const config::Destination destination =
        found == config->destinations.end() ? config::Destination() : found->second;
    return Patience{destination.retry_seconds, 3600 * destination.patience_hours};
  };
}

void note_delivery(Services& services, const Delivery& delivery) {
  constexpr std::array<std::string_view, kDeliveryStateNames.size()> kOutcomes{
      "retry", "delivered", "delivered", "committed", "failed", "cancelled"};
  constexpr std::array<std::string_view, kDeliveryStateNames.size()> kWords{
      "will be sent again to", "delivered to", "delivered to",
      "committed by",          "failed for",   "cancelled for"};
  const auto index = static_cast<std::size_t>(delivery.state);
  services.metrics().count_delivery(delivery.destination, kOutcomes.at(index));
  const std::string reason = delivery.reason.substr(0, delivery.reason.find(kPeerSays));
  Level level = reason.empty() ? Level::info : Level::warning;
  if (delivery.state == DeliveryState::failed) level = Level::error;
  log(level, delivery.job,
      fmt::format("{} {}{}{}", kWords.at(index), delivery.destination, reason.empty() ? "" : ": ",
                  reason));
}

std::string take_commitment_report(Services& services, dicom::Association& association,
                                   const dicom::Message& request) {
  const dicom::CommitmentReport report = dicom::read_commitment_report(association, request);
  int code = dicom::status::kSuccess;
  try {
    const auto delivery =
        record_commitment(services.queue(), report, patience_in(services.config()));
    if (delivery) note_delivery(services, *delivery);
    if (!delivery)
      log(Level::warning, "a storage commitment report came that no delivery is waiting for");
  } catch (const DatabaseError& error) {
    log(Level::error, error.what());
    code = dicom::status::kProcessingFailure;
  }
  dicom::respond(association, request, {code});
  return report.transaction;
}

}  // namespace segsurf::server
