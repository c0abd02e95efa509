// To a DICOMweb service, by STOW-RS. Each instance has a request of its own, so that every status
// is of one instance, and one that is refused stops no other.
#include <fmt/format.h>

#include <algorithm>

#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "dicom/core/uids.h"
#include "dicom/net/association.h"
#include "server/base/waiting.h"
#include "server/transports/parcel.h"
#include "server/transports/stow_answer.h"
#include "server/transports/stow_search.h"
#include "server/transports/transport.h"

namespace segsurf::server {
namespace {

WebRequest store_request(const std::string& root, DcmDataset& instance) {
  // No file holds a random number of this length by chance.
  const std::string boundary = "segsurf-" + dicom::random_uid();
  // Orthanc's plugin 1.7 stores nothing if a part's type names a transfer syntax.
  return {root + "/studies",
          {kAcceptJson,
           fmt::format(R"(Content-Type: multipart/related; type="application/dicom"; boundary={})",
                       boundary)},
          fmt::format("--{0}\r\nContent-Type: application/dicom\r\n\r\n{1}\r\n--{0}--\r\n",
                      boundary, dicom::encode_file(instance))};
}

Receipt judge_web_error(const WebError& error) {
  if (error.cause == WebError::Cause::unreachable)
    return {.verdict = Verdict::destination_down,
            .reason = {Why::destination_down, {error.what()}},
            .least_wait_seconds = error.wait_seconds};
  if (error.cause == WebError::Cause::unusable)
    return {Verdict::destination_unusable, {Why::destination_unusable, {error.what()}}};
  return {.verdict = Verdict::not_now,
          .reason = {Why::not_taken, {error.what()}},
          .is_unanswered = true};
}

class Dicomweb : public Transport {
 public:
  explicit Dicomweb(TransportSetup setup)
      : setup_(std::move(setup)), service_(setup_.destination().web.value()), client_(service_) {}

  Receipt deliver(const Parcel& parcel, const std::stop_token& abandon) override {
    std::stop_source stop;
    const StopRelay from_node(setup_.stop, stop);
    const StopRelay from_job(abandon, stop);
    std::vector<Copy> copies;
    Receipt receipt;
    try {
      receipt = store_all(parcel, stop.get_token(), copies);
    } catch (const std::exception& error) {
      receipt = judge_preparation(error);
    }
    receipt.is_unanswered = !std::ranges::all_of(copies, &Copy::is_confirmed);
    list_copies(receipt, std::move(copies));
    return receipt;
  }

  Probe probe(const ReportWatch& /*watch*/) override {
    Probe probe = probe_web_search(service_, setup_.stop);
    probe.finding += " What it stores is not tried.";
    return probe;
  }

 private:
  Receipt store(DcmDataset& instance, const std::stop_token& stop) {
    Receipt receipt;
    try {
      receipt = judge_stow_answer(client_.send(store_request(service_.url, instance), stop),
                                  dicom::raw_text(instance, DCM_SOPInstanceUID));
    } catch (const WebError& error) {
      return judge_web_error(error);
    }
    if (receipt.verdict != Verdict::stored || !setup_.destination().confirm) return receipt;
    return confirm_by_search(client_, service_.url, instance, stop).value_or(receipt);
  }

  /// However it ends, `copies` has what may be at the destination.
  Receipt store_all(const Parcel& parcel, const std::stop_token& stop, std::vector<Copy>& copies) {
    Receipt whole;
    for (const Parcel::Instance& instance : parcel.instances) {
      Receipt own = instance.is_stored ? Receipt() : store(*instance.read(), stop);
      if (own.verdict == Verdict::stored || own.is_unanswered) {
        copies.push_back(copy_of(instance, setup_.destination()));
        copies.back().is_confirmed = own.verdict == Verdict::stored;
      }
      if (own.verdict == Verdict::refused || own.verdict == Verdict::doubtful) {
        // What may yet pass counts before what never will, so that it is tried again.
        if (whole.verdict != Verdict::doubtful) whole = std::move(own);
      } else if (own.verdict != Verdict::stored) {
        return own;
      } else if (own.reason && whole.verdict == Verdict::stored) {
        whole = std::move(own);
      }
    }
    return whole;
  }

  TransportSetup setup_;
  const config::WebService& service_;
  WebClient client_;
};

}  // namespace

Probe probe_web_search(const config::WebService& service, const std::stop_token& stop) {
  const std::string search =
      service.url + "/studies?limit=1&StudyInstanceUID=" + dicom::random_uid();
  WebAnswer answer;
  try {
    answer = WebClient(service).send({search, {kAcceptJson}}, stop);
  } catch (const WebError& error) {
    throw dicom::NetworkError(error.what());
  }
  Probe probe{fmt::format("{} answered a search with HTTP status {}.", service.url, answer.status)};
  const bool is_found =
      answer.status == 204 || (answer.status == 200 && answer.body.find('<') == std::string::npos);
  // A service may store, and offer no search.
  if (is_found) return probe;
  if (answer.status == 405 || answer.status == 501) {
    probe.finding +=
        " Without a search, its word that it has stored an instance cannot be checked.";
    return probe;
  }
  probe.fault = fault_behind(answer.status);
  if (probe.fault.empty()) probe.fault = "that is no answer of a working DICOMweb service";
  return probe;
}

std::unique_ptr<Transport> make_dicomweb_transport(TransportSetup setup) {
  return std::make_unique<Dicomweb>(std::move(setup));
}

}  // namespace segsurf::server
