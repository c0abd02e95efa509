#include "server/services/telling/withdrawer.h"

#include "dicom/core/dicom_file.h"
#include "dicom/output/rejection_note.h"

namespace segsurf::server {
namespace {

/// dcm4chee's answer to a note that it has already.
constexpr int kNoteAlreadyReceived = 0xA770;

}  // namespace

Withdrawer::Withdrawer(Services& services, std::string name, std::stop_token stop)
    : services_(services), name_(std::move(name)), stop_(std::move(stop)) {}

void Withdrawer::run_next() {
  constexpr double kMostAskedSeconds = 3600;
  follow_config();
  Queue& queue = services_.queue();
  const bool may_send = transport_ && Clock::now() >= paused_until_;
  const auto claim = may_send ? claim_withdrawal(queue, name_, place_) : std::nullopt;
  if (!claim) {
    if (!transport_ || !transport_->linger()) pause(kPollSeconds, stop_);
    return;
  }
  const Receipt receipt = send(*claim);
  const config::Destination& destination = config_->destinations.at(name_);
  const double delay_seconds = receipt.reason.code == Why::interrupted
                                   ? 0
                                   : doubled_wait(claim->note.attempts, destination.retry_seconds,
                                                  destination.max_retry_seconds);
  paused_until_ = seconds_from_now(std::min(receipt.least_wait_seconds, kMostAskedSeconds));
  persist(stop_, [&] { return finish_withdrawal(queue, *claim, receipt, delay_seconds); });
}

void Withdrawer::follow_config() {
  const auto config = services_.config();
  if (config == config_) return;
  transport_.reset();
  paused_until_ = {};
  const auto found = config->destinations.find(name_);
  if (found != config->destinations.end() && found->second.withdraw) {
    place_ = place_of(found->second);
    // An archive may hide or delete a note along with what it names, and so neither commit nor find
    // it.
    auto for_notes = std::make_shared<config::Config>(*config);
    for_notes->destinations.at(name_).commitment = false;
    for_notes->destinations.at(name_).confirm = false;
    transport_ = make_transport(
        {for_notes, name_, stop_, [](const dicom::CommitmentReport& /*report*/) { return false; }});
  }
  config_ = config;
}

Receipt Withdrawer::send(const WithdrawalClaim& claim) {
  if (claim.header_file.empty()) {
    return {Verdict::refused,
            {Why::cannot_be_done,
             {"retention has deleted the patient and the study that the note must name"}}};
  }
  const std::stop_token lost = claim.lease->lost.get_token();
  Receipt receipt;
  try {
    receipt = transport_->deliver(pack(claim), lost);
  } catch (const std::exception& error) {
    return judge_preparation(error);
  }
  if (receipt.refusal_status == kNoteAlreadyReceived) return {};
  if (receipt.verdict != Verdict::stored && (stop_.stop_requested() || lost.stop_requested())) {
    receipt.verdict = Verdict::not_now;
    receipt.reason = {Why::interrupted};
  }
  return receipt;
}

Parcel Withdrawer::pack(const WithdrawalClaim& claim) const {
  const Withdrawal& note = claim.note;
  std::vector<dicom::InstanceReference> rejected;
  rejected.reserve(note.copies.size());
  for (const Copy& copy : note.copies) rejected.push_back({copy.sop_class, copy.uid, copy.series});
  dicom::DicomFile result(services_.spool().path(claim.header_file));
  const std::shared_ptr<DcmDataset> made = dicom::make_rejection_note(
      result.header(), {note.uid, static_cast<std::time_t>(note.made_at), rejected});
  if (config_->destinations.at(name_).sign) dicom::sign(*made, config_->signature.value());
  return {{make_instance(*made, [made] { return std::shared_ptr(made); })}};
}

}  // namespace segsurf::server
