#include "server/services/delivery/courier.h"

#include "server/base/crash_note.h"
#include "server/services/delivery/background.h"
#include "server/store/commitments.h"
#include "server/store/views.h"

namespace segsurf::server {

Courier::Courier(Services& services, ImageFetcher& images, std::string name, std::stop_token stop)
    : services_(services), images_(images), name_(std::move(name)), stop_(std::move(stop)) {}

void Courier::run_next() {
  follow_config();
  Queue& queue = services_.queue();
  const std::uint64_t seen = queue.news(Step::deliver);
  const Urgency urgency = Clock::now() < paused_until_ ? Urgency::retried : Urgency::any;
  if (const auto claim = transport_ ? claim_delivery(queue, name_, urgency) : std::nullopt) {
    deliver(*claim);
  } else if (!transport_ || !transport_->linger()) {
    queue.wait(Step::deliver, seen, kPollSeconds, stop_);
  }
}

void Courier::follow_config() {
  const auto config = services_.config();
  if (config == config_) return;
  config_ = config;
  transport_.reset();
  paused_until_ = {};
  services_.health().set_destination_fault(name_, "");
  if (!config->destinations.contains(name_)) return;
  address_ = destinations_of(*config).at(name_).address;
  transport_ = make_transport({config, name_, stop_, [this](const dicom::CommitmentReport& report) {
                                 return take_report(services_, report);
                               }});
}

Parcel Courier::pack(const DeliveryClaim& claim) {
  std::stop_source stop;
  const StopRelay from_node(stop_, stop);
  const StopRelay from_job(claim.lease->lost.get_token(), stop);
  const auto result = read_result(services_.spool().path(claim.delivery.result_file));
  outputs::Dossier dossier(*result, [&] {
    return background_of(show_job(services_.queue(), claim.delivery.job), services_, images_,
                         stop.get_token());
  });
  Parcel parcel = pack_result(dossier, config_->destinations.at(name_), *config_);
  // What was made meanwhile may lack its images.
  if (stop.stop_requested()) throw std::runtime_error("it was broken off");
  return parcel;
}

/// Packing may take longer than an archive lets a connection idle, so it comes first. Only for a
/// destination that was unreachable is the connection tried first, to spare the work.
Receipt Courier::send(const DeliveryClaim& claim) {
  constexpr double kLongPackingSeconds = 2;
  std::optional<Parcel> parcel;
  if (!was_unreachable_) {
    const Clock::time_point long_after = seconds_from_now(kLongPackingSeconds);
    try {
      parcel = pack(claim);
    } catch (const std::exception& error) {
      return judge_preparation(error);
    }
    if (Clock::now() > long_after) transport_->linger();
  }
  Shortcomings shortcomings;
  Receipt receipt = transport_->deliver(
      [&] {
        if (!parcel) parcel = pack(claim);
        shortcomings = parcel->shortcomings;
        return *std::move(parcel);
      },
      claim.lease->lost.get_token());
  was_unreachable_ = receipt.verdict == Verdict::destination_down ||
                     receipt.verdict == Verdict::destination_unusable;
  // A folder names no instances, but has the other outputs all the same.
  if (!config_->destinations.at(name_).folder.empty() && receipt.verdict == Verdict::stored &&
      !shortcomings.failures.empty())
    receipt.is_unanswered = true;
  add_shortcomings(shortcomings, receipt);
  return receipt;
}

void Courier::deliver(const DeliveryClaim& claim) {
  const Suspect suspect(claim.lease->token);
  DeliveryOutcome outcome{send(claim), 0, address_};
  Receipt& receipt = outcome.receipt;
  const bool was_broken_off = stop_.stop_requested() || claim.lease->lost.stop_requested();
  if (was_broken_off && receipt.verdict != Verdict::stored) {
    receipt.verdict = Verdict::not_now;
    receipt.reason = {Why::interrupted};
  } else {
    outcome.delay_seconds = choose_delay(claim.delivery, receipt);
    services_.health().set_destination_fault(
        name_, receipt.verdict == Verdict::destination_unusable ? describe(receipt.reason) : "");
  }
  // The transaction is on record before it is asked for, as the report may come at once.
  Queue& queue = services_.queue();
  if (!persist(stop_, [&] { return finish_delivery(queue, claim, outcome); })) return;
  if (receipt.transaction.empty()) return;
  if (const auto failure = transport_->ask_for_commitment())
    fail_commitment(queue, receipt.transaction, *failure);
}

double Courier::choose_delay(const Delivery& delivery, const Receipt& receipt) {
  const config::Destination& destination = config_->destinations.at(name_);
  switch (receipt.verdict) {
    case Verdict::destination_down:
    case Verdict::destination_unusable:
      return pause_destination(receipt.least_wait_seconds);
    case Verdict::not_now: {
      // The fault may be this one result's. It is the destination's if another result failed last.
      const std::int64_t before = std::exchange(last_not_taken_, delivery.id);
      if (before == 0 || before == delivery.id) {
        return doubled_wait(delivery.attempts, destination.retry_seconds,
                            destination.max_retry_seconds);
      }
      // It stays back for longer than the pause, so that others get the next turns.
      return 3 * pause_destination(0);
    }
    case Verdict::doubtful:
      return 0;
    case Verdict::stored:
    case Verdict::refused:
      break;
  }
  pauses_in_a_row_ = 0;
  last_not_taken_ = 0;
  paused_until_ = {};
  return destination.commitment_timeout_seconds;
}

double Courier::pause_destination(double asked_seconds) {
  constexpr double kMostAskedSeconds = 3600;
  const config::Destination& destination = config_->destinations.at(name_);
  const double seconds =
      doubled_wait(++pauses_in_a_row_, destination.retry_seconds, destination.max_retry_seconds);
  // What it asks for binds this courier and not the delivery, so that a reload ends it.
  paused_until_ = seconds_from_now(std::max(seconds, std::min(asked_seconds, kMostAskedSeconds)));
  return seconds;
}

bool take_report(Services& services, const dicom::CommitmentReport& report) {
  try {
    if (!record_commitment(services.queue(), report))
      log(Level::warning, "a storage commitment report came that no delivery is waiting for");
    return true;
  } catch (const DatabaseError& error) {
    log(Level::error, error.what());
    return false;
  }
}

}  // namespace segsurf::server
