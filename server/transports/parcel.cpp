#include "server/transports/parcel.h"

#include <fmt/format.h>

#include <algorithm>

#include "dicom/core/attributes.h"
#include "dicom/core/dicom_file.h"
#include "dicom/core/uids.h"

namespace segsurf::server {

std::set<std::string> needed_classes(const config::Destination& destination) {
  std::set<std::string> classes;
  for (const outputs::Format* const output : destination.outputs)
    classes.insert(output->sop_classes.begin(), output->sop_classes.end());
  if (destination.withdraw) classes.insert(dicom::sop::kKeyObjectSelection);
  if (destination.commitment) classes.insert(dicom::sop::kCommitment);
  return classes;
}

std::shared_ptr<DcmDataset> read_result(const std::filesystem::path& file) {
  dicom::DicomFile result(file);
  result.read_rest();
  return result.shared_header();
}

Parcel::Instance make_instance(DcmItem& header, std::function<std::shared_ptr<DcmDataset>()> read) {
  return {dicom::raw_text(header, DCM_SOPClassUID), dicom::raw_text(header, DCM_SeriesInstanceUID),
          dicom::raw_text(header, DCM_SOPInstanceUID), std::move(read)};
}

void add_shortcomings(const Shortcomings& parcel, Receipt& receipt) {
  const bool is_stored = receipt.verdict == Verdict::stored;
  if (is_stored && parcel.failures.empty() && !parcel.notes.empty()) {
    std::string text = fmt::format("a note: {}", fmt::join(parcel.notes, "; "));
    if (!receipt.reason.parameters.empty()) text = receipt.reason.parameters[0] + ", and " + text;
    receipt.reason = {Why::stored_with_warning, {text}, receipt.reason.private_words};
  }
  if (parcel.failures.empty() || (!is_stored && receipt.verdict != Verdict::refused)) return;
  std::vector<std::string_view> names;
  // A cause may quote a label, so it stays out of the log.
  std::string causes;
  for (const OutputFailure& failure : parcel.failures) {
    names.emplace_back(failure.output);
    causes += (causes.empty() ? ": " : "; ") + failure.cause;
  }
  const std::string text =
      fmt::format("{}cannot make {}", is_stored ? "" : describe_for_log(receipt.reason) + "; ",
                  fmt::join(names, ", "));
  const bool lasts = std::ranges::all_of(parcel.failures, &OutputFailure::lasts);
  receipt.verdict = lasts ? Verdict::refused : Verdict::doubtful;
  receipt.reason = {lasts ? Why::refused : Why::not_taken, {text}, causes};
  receipt.transaction.clear();
}

}  // namespace segsurf::server
