#include "server/transports/parcel.h"

#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/dicom_file.h"
#include "dicom/core/uids.h"
#include "pipeline/base/errors.h"

namespace segsurf::server {
namespace {

std::string subfolder_name(DcmItem& result) {
  std::string accession = dicom::raw_text(result, DCM_AccessionNumber).substr(0, 32);
  std::erase_if(accession, [](unsigned char c) { return std::isalnum(c) == 0; });
  return (accession.empty() ? "" : accession + "_") + dicom::raw_text(result, DCM_SOPInstanceUID);
}

outputs::Request request_for(const outputs::Format& format,
                             const config::Destination& destination) {
  // STL cannot name its parts.
  const bool per_segment = format.name == "stl" && !destination.solid;
  return {.file_name = fmt::format("{}.{}", per_segment ? "" : "model", format.name),
          .per_segment = per_segment,
          .solid = destination.solid};
}

}  // namespace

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

Parcel pack_result(outputs::Dossier& dossier, const config::Destination& destination,
                   const config::Config& config) {
  Parcel parcel{.subfolder = subfolder_name(dossier.result())};
  for (const outputs::Format* const output : destination.outputs) {
    const outputs::Format& format = *output;
    try {
      outputs::Product product = format.make(dossier, request_for(format, destination));
      std::ranges::move(product.instances, std::back_inserter(parcel.instances));
      std::ranges::move(product.files, std::back_inserter(parcel.files));
    } catch (const std::exception& error) {
      parcel.shortcomings.failures.push_back(
          {std::string(format.name), error.what(),
           dynamic_cast<const InputRefused*>(&error) != nullptr ||
               dynamic_cast<const MeshingFailed*>(&error) != nullptr});
    }
  }
  parcel.shortcomings.notes = dossier.notes();
  if (std::string solid = dossier.describe_solid(); !solid.empty())
    parcel.shortcomings.notes.push_back(std::move(solid));
  for (const auto& instance : parcel.instances) {
    if (destination.sign) dicom::sign(*instance, config.signature.value());
  }
  return parcel;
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
