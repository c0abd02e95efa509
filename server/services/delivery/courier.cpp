#include "server/services/delivery/courier.h"

#include <algorithm>

#include "dicom/core/dicom_file.h"
#include "server/base/crash_note.h"
#include "server/services/delivery/packing.h"
#include "server/store/commitments.h"
#include "server/store/views.h"
#include "server/transports/subfolder.h"

namespace segsurf::server {

Courier::Courier(Services& services, OutputMaker& maker, std::string name, std::stop_token stop)
    : services_(services), maker_(maker), name_(std::move(name)), stop_(std::move(stop)) {}

Courier::~Courier() {
  try {
    for (Preparation& preparation : preparations_) put_back(services_.queue(), preparation.claim());
  } catch (const DatabaseError&) {
    // Their leases lapse.
  }
}

void Courier::run_next() {
  follow_config();
  Queue& queue = services_.queue();
  const std::uint64_t seen = queue.news(Step::deliver);
  mark_subfolders();
  if (send_prepared() || take_next()) return;
  if (!transport_ || !transport_->linger()) queue.wait(Step::deliver, seen, kPollSeconds, stop_);
}

bool Courier::take_next() {
  constexpr std::size_t kMostPreparations = 8;
  if (!transport_ || preparations_.size() >= kMostPreparations ||
      !std::ranges::all_of(preparations_, &Preparation::is_slow))
    return false;
  std::vector<WantedOutput> wanted = wanted_outputs(config_->destinations.at(name_));
  std::optional<DeliveryClaim> claim = claim_delivery(
      services_.queue(), name_, Clock::now() < paused_until_ ? Urgency::retried : Urgency::any,
      wanted.empty() ? Purpose::send : Purpose::make);
  if (!claim) return false;
  if (wanted.empty()) {
    deliver(*claim, [] { return std::vector<MadeOutput>(); });
  } else {
    preparations_.emplace_back(services_, maker_, *std::move(claim), std::move(wanted), address_,
                               stop_);
  }
  return true;
}

bool Courier::send_prepared() {
  const auto over = std::ranges::find_if(preparations_, &Preparation::is_over);
  if (over == preparations_.end()) return false;
  std::list<Preparation> taken;
  taken.splice(taken.end(), preparations_, over);
  DeliveryClaim& claim = over->claim();
  Queue& queue = services_.queue();
  // What was made is kept, so it costs little to take such a delivery up again later.
  const bool must_wait = Clock::now() < paused_until_ && claim.delivery.not_before != 0;
  if (!transport_ || over->address() != address_ || must_wait || stop_.stop_requested()) {
    persist(stop_, [&] { put_back(queue, claim); });
  } else if (persist(stop_, [&] { return begin_sending(queue, claim); })) {
    deliver(claim, [&over] { return over->take(); });
  }
  return true;
}

void Courier::mark_subfolders() {
  if (!transport_ || Clock::now() < next_marking_) return;
  const config::Destination& destination = config_->destinations.at(name_);
  if (destination.folder.empty()) return;
  Queue& queue = services_.queue();
  std::string fault;
  for (const Delivery& delivery : find_subfolders_to_mark(queue, name_)) {
    const Job job = show_job(queue, delivery.job).job;
    const std::filesystem::path result = services_.spool().path(job.result.file);
    try {
      const auto header =
          exists(result) ? dicom::read_start(dicom::ByteReader(result), DCM_StudyID) : nullptr;
      mark_subfolder(destination.folder, job.result.uid, delivery.standing, header.get());
    } catch (const std::system_error& error) {
      // Its own text would name the accession number.
      fault = error.code().message();
      continue;
    }
    record_marked_subfolder(queue, delivery);
    log(Level::info, job.id,
        (delivery.standing == Standing::stands ? "its subfolder is back in "
                                               : "its subfolder is withdrawn in ") +
            name_);
  }
  if (services_.health().set_subfolder_fault(name_, fault) && !fault.empty())
    log(Level::error, "cannot withdraw a subfolder in " + name_ + ": " + fault);
  if (!fault.empty()) next_marking_ = seconds_from_now(destination.retry_seconds);
}

void Courier::follow_config() {
  const auto config = services_.config();
  if (config == config_) return;
  config_ = config;
  transport_.reset();
  paused_until_ = {};
  services_.health().set_destination_fault(name_, "");
  services_.health().set_subfolder_fault(name_, "");
  if (!config->destinations.contains(name_)) return;
  address_ = destinations_of(*config).at(name_).address;
  transport_ = make_transport({config, name_, stop_, [this](const dicom::CommitmentReport& report) {
                                 return take_report(services_, report);
                               }});
}

Receipt Courier::send(const DeliveryClaim& claim,
                      const std::function<std::vector<MadeOutput>()>& outputs) {
  const Delivery& delivery = claim.delivery;
  Parcel parcel;
  try {
    parcel = pack(services_.spool().path(delivery.result_file), outputs(),
                  config_->destinations.at(name_), *config_);
  } catch (const std::exception& error) {
    return judge_preparation(error);
  }
  for (Parcel::Instance& instance : parcel.instances) {
    instance.is_stored = delivery.address == address_ &&
                         std::ranges::count(delivery.stored_so_far, instance.uid) > 0;
  }
  Receipt receipt = transport_->deliver(parcel, claim.lease->lost.get_token());
  add_shortcomings(parcel.shortcomings, receipt);
  return receipt;
}

void Courier::deliver(const DeliveryClaim& claim,
                      const std::function<std::vector<MadeOutput>()>& outputs) {
  const Suspect suspect(claim.lease->token);
  DeliveryOutcome outcome{send(claim, outputs), 0, address_};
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
