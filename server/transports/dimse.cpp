// To a DICOM node, by C-STORE and storage commitment.
#include "server/transports/dimse.h"

#include <fmt/format.h>

#include <set>

#include "dicom/core/uids.h"
#include "server/base/waiting.h"
#include "server/transports/parcel.h"

namespace segsurf::server {
namespace {

/// How long an idle association stays open for a report that may come on it.
constexpr double kLingerSeconds = 5;

Reason quoting(Why code, std::string text, const dicom::Status& status) {
  return {
      code, {std::move(text)}, status.comment.empty() ? "" : "; the peer says: " + status.comment};
}

class Dimse : public Transport {
 public:
  explicit Dimse(TransportSetup setup) : setup_(std::move(setup)) {}
  ~Dimse() override {
    if (line_) line_->association.value().release();
  }

  Receipt deliver(const Parcel& parcel, const std::stop_token& abandon) override {
    if (line_ && line_->stop.stop_requested()) line_.reset();
    if (!line_) line_.emplace(setup_.stop);
    const StopRelay relay(abandon, line_->stop);
    if (auto failure = connect()) return *std::move(failure);
    sent_.clear();
    std::vector<Copy> copies;
    Receipt receipt;
    try {
      receipt = store_all(parcel, copies);
    } catch (const std::exception& error) {
      line_.reset();
      receipt = {Verdict::not_now, {Why::not_taken, {error.what()}}};
      receipt.is_unanswered = true;
    }
    list_copies(receipt, std::move(copies));
    return receipt;
  }

  std::optional<Receipt> ask_for_commitment() override {
    Line& line = line_.value();
    dicom::Association& association = line.association.value();
    line.awaited.insert(transaction_);
    line.linger_until = seconds_from_now(kLingerSeconds);
    try {
      const dicom::Status status = dicom::request_commitment(
          association, *association.find_context(dicom::sop::kCommitment), transaction_, sent_,
          [this](const dicom::Message& request) { take_report(request); });
      if (status.code == dicom::status::kSuccess) return {};
      line.awaited.erase(transaction_);
      const bool passes = dicom::judge_store_status(status.code) == dicom::StoreOutcome::try_later;
      return Receipt{passes ? Verdict::not_now : Verdict::doubtful,
                     quoting(Why::commitment_refused,
                             "the request got " + dicom::describe_status(status.code), status)};
    } catch (const dicom::NetworkError& error) {
      const bool is_our_doing = line.stop.stop_requested();
      line_.reset();
      return Receipt{
          is_our_doing ? Verdict::not_now : Verdict::doubtful,
          {Why::commitment_refused, {std::string("the request failed: ") + error.what()}}};
    }
  }

  bool linger() override {
    if (!line_) return false;
    dicom::Association& association = line_->association.value();
    try {
      if (!line_->awaited.empty() && Clock::now() < line_->linger_until) {
        if (!association.wait_readable(0.02)) return true;
        if (const auto request = association.receive()) {
          take_report(*request);
          return true;
        }
      }
      association.release();
    } catch (const dicom::NetworkError&) {
      // A report that is lost this way is asked for again when it is overdue.
    }
    line_.reset();
    return false;
  }

  Probe probe(const ReportWatch& watch) override {
    return probe_archive(setup_.destination(), {setup_.config->node.ae_title, setup_.stop}, watch);
  }

 private:
  /// One association. It has a stop source of its own, so that one delivery can be broken off.
  struct Line {
    explicit Line(const std::stop_token& node_stop) : relay(node_stop, stop) {}
    std::stop_source stop;
    StopRelay relay;
    std::optional<dicom::Association> association;
    /// Transactions whose reports may come on it.
    std::set<std::string> awaited;
    Clock::time_point linger_until;
  };

  /// Returns a receipt only if it fails.
  std::optional<Receipt> connect() {
    if (line_->association) return {};
    const config::Destination& destination = setup_.destination();
    const std::set<std::string> classes = needed_classes(destination);
    try {
      line_->association.emplace(dicom::associate(
          destination.peer, {setup_.config->node.ae_title, line_->stop.get_token()},
          std::vector(classes.begin(), classes.end())));
      return {};
    } catch (const std::exception& error) {
      line_.reset();
      // What is no network error is a fault in our own TLS files.
      if (dynamic_cast<const dicom::PeerRefused*>(&error) != nullptr ||
          dynamic_cast<const dicom::NetworkError*>(&error) == nullptr)
        return Receipt{Verdict::destination_unusable, {Why::destination_unusable, {error.what()}}};
      return Receipt{Verdict::destination_down, {Why::destination_down, {error.what()}}};
    }
  }

  /// However it ends, `copies` has what may be at the destination.
  Receipt store_all(const Parcel& parcel, std::vector<Copy>& copies) {
    dicom::Association& association = line_->association.value();
    Reason warning;
    Reason doubt;
    std::set<std::string> refusals;
    dicom::Status last_refusal;
    for (const Parcel::Instance& instance : parcel.instances) {
      const dicom::InstanceReference reference{instance.sop_class, instance.uid};
      if (instance.is_stored) {
        copies.push_back(copy_of(instance, setup_.destination()));
        sent_.push_back(reference);
        continue;
      }
      const std::string class_name = dicom::describe_sop_class(reference.sop_class);
      const dicom::Context* const context = association.find_context(reference.sop_class);
      if (context == nullptr) {
        refusals.insert("it does not accept " + class_name);
        continue;
      }
      std::shared_ptr<DcmDataset> dataset;
      try {
        dataset = instance.read();
      } catch (const std::exception& error) {
        return judge_preparation(error);
      }
      copies.push_back(copy_of(instance, setup_.destination()));
      const dicom::Status status =
          dicom::store(association, *context, *dataset,
                       [this](const dicom::Message& request) { take_report(request); });
      const std::string answer = dicom::describe_status(status.code);
      const dicom::StoreOutcome outcome = dicom::judge_store_status(status.code);
      if (outcome != dicom::StoreOutcome::stored) copies.pop_back();
      switch (outcome) {
        case dicom::StoreOutcome::try_later:
          return {Verdict::not_now, quoting(Why::not_taken, answer, status)};
        case dicom::StoreOutcome::try_few_more:
          if (!doubt) doubt = quoting(Why::not_taken, answer, status);
          break;
        case dicom::StoreOutcome::refused:
          refusals.insert(fmt::format("it refused {} with {}", class_name, answer));
          last_refusal = status;
          break;
        case dicom::StoreOutcome::stored:
          if (status.code != dicom::status::kSuccess)
            warning = quoting(Why::stored_with_warning, answer, status);
          copies.back().is_confirmed = true;
          sent_.push_back(reference);
      }
    }
    // What may yet pass counts before what never will, so that it is tried again.
    if (doubt) return {Verdict::doubtful, doubt};
    if (!refusals.empty()) {
      return {
          .verdict = Verdict::refused,
          .reason = quoting(Why::refused, fmt::to_string(fmt::join(refusals, "; ")), last_refusal),
          .refusal_status = last_refusal.code};
    }
    if (!setup_.destination().commitment) return {Verdict::stored, warning};
    if (association.find_context(dicom::sop::kCommitment) == nullptr) {
      return {Verdict::refused,
              {Why::refused,
               {"stored, but it does not accept " +
                dicom::describe_sop_class(dicom::sop::kCommitment)}}};
    }
    transaction_ = dicom::random_uid();
    return {.verdict = Verdict::stored, .reason = warning, .transaction = transaction_};
  }

  void take_report(const dicom::Message& request) {
    answer_report(line_->association.value(), request,
                  [this](const dicom::CommitmentReport& report) {
                    line_->awaited.erase(report.transaction);
                    return setup_.take_report(report);
                  });
  }

  TransportSetup setup_;
  std::optional<Line> line_;
  /// Of the last delivery.
  std::vector<dicom::InstanceReference> sent_;
  std::string transaction_;
};

}  // namespace

std::unique_ptr<Transport> make_dimse_transport(TransportSetup setup) {
  return std::make_unique<Dimse>(std::move(setup));
}

void answer_report(dicom::Association& association, const dicom::Message& request,
                   const ReportHandler& take_report) {
  const bool is_taken = take_report(dicom::read_commitment_report(association, request));
  dicom::respond(association, request,
                 {is_taken ? dicom::status::kSuccess : dicom::status::kProcessingFailure});
}

}  // namespace segsurf::server
