#include "server/transports/stow_answer.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "dicom/net/services.h"
#include "pipeline/base/text.h"

namespace segsurf::server {
namespace {

using DicomJson = nlohmann::json;

constexpr const char* kReferencedSequence = "00081199";
constexpr const char* kFailedSequence = "00081198";
constexpr const char* kInstanceUid = "00081155";
constexpr const char* kWarningReason = "00081196";
constexpr const char* kFailureReason = "00081197";
/// Azure's reason for an instance that it has already.
constexpr int kAlreadyStored = 45070;

/// Empty if the attribute is absent, or is not as DICOM JSON has it.
const DicomJson& values_of(const DicomJson& item, const char* tag) {
  static const DicomJson none = DicomJson::array();
  const bool has_values =
      item.contains(tag) && item.at(tag).contains("Value") && item.at(tag).at("Value").is_array();
  return has_values ? item.at(tag).at("Value") : none;
}

/// Null if the sequence has none for this instance.
const DicomJson* item_for(const DicomJson& dataset, const char* sequence, const std::string& uid) {
  for (const DicomJson& item : values_of(dataset, sequence)) {
    const DicomJson& uids = values_of(item, kInstanceUid);
    if (!uids.empty() && uids.front() == uid) return &item;
  }
  return nullptr;
}

/// Some servers write numbers as text.
std::optional<int> code_in(const DicomJson& item, const char* tag) {
  const DicomJson& values = values_of(item, tag);
  if (values.empty() || values.front().is_structured()) return {};
  const DicomJson& value = values.front();
  const auto number = parse_number(value.is_string() ? value.get<std::string>() : value.dump());
  return number > 0 && number <= UINT16_MAX ? std::optional(static_cast<int>(*number))
                                            : std::nullopt;
}

Receipt judge_failure(int code) {
  const std::string words = dicom::describe_status(code);
  // One UID has one content, so what it has is what we sent.
  if (code == kAlreadyStored || code == 0x0111)
    return {Verdict::stored, {Why::stored_with_warning, {"the remark that it was there already"}}};
  switch (dicom::judge_store_status(code)) {
    case dicom::StoreOutcome::try_later:
      return {Verdict::not_now, {Why::not_taken, {words}}};
    case dicom::StoreOutcome::refused:
      return {.verdict = Verdict::refused,
              .reason = {Why::refused, {"it refused an instance with " + words}},
              .refusal_status = code};
    default:
      return {Verdict::doubtful,
              {Why::not_taken, {"it lists an instance as failed, with " + words}}};
  }
}

}  // namespace

std::optional<bool> lists_instance(const WebAnswer& answer, const std::string& sop_instance) {
  if (answer.status == 204 || (answer.status == 200 && answer.body.empty())) return false;
  const DicomJson list = DicomJson::parse(answer.body, nullptr, false);
  if (answer.status != 200 || !list.is_array()) return {};
  return std::ranges::any_of(list, [&sop_instance](const DicomJson& item) {
    const DicomJson& uids = values_of(item, "00080018");
    return !uids.empty() && uids.front() == sop_instance;
  });
}

std::string fault_behind(int status) {
  const char* advice = nullptr;
  if (status >= 300 && status < 400) advice = "redirects are not followed, so give the final url";
  if (status == 401 || status == 403) advice = "check auth, and the account's rights";
  if (status == 407) advice = "the proxy wants a password";
  if (status == 404 || status == 405 || status == 406 || status == 415 || status == 501)
    advice = "check that url is the root of a DICOMweb service, without /studies";
  return advice == nullptr ? ""
                           : fmt::format("it answered with HTTP status {}; {}", status, advice);
}

Receipt judge_stow_answer(const WebAnswer& answer, const std::string& sop_instance) {
  const std::string status = fmt::format("it answered with HTTP status {}", answer.status);
  if (is_passing(answer.status)) {
    return {.verdict = Verdict::destination_down,
            .reason = {Why::destination_down,
                       {answer.wait_seconds > 0 ? fmt::format("{}, and asked for a pause of {} s",
                                                              status, answer.wait_seconds)
                                                : status}},
            // A gateway may have given up while the archive went on.
            .is_unanswered = answer.status == 502 || answer.status == 504,
            .least_wait_seconds = answer.wait_seconds};
  }
  if (std::string fault = fault_behind(answer.status); !fault.empty())
    return {Verdict::destination_unusable, {Why::destination_unusable, {std::move(fault)}}};
  const DicomJson whole = DicomJson::parse(answer.body, nullptr, false);
  const DicomJson& dataset = whole.is_array() && whole.size() == 1 ? whole.front() : whole;
  if (const DicomJson* failed = item_for(dataset, kFailedSequence, sop_instance))
    return judge_failure(
        code_in(*failed, kFailureReason).value_or(dicom::status::kProcessingFailure));
  const bool is_success = answer.status >= 200 && answer.status < 300;
  const DicomJson* const stored = item_for(dataset, kReferencedSequence, sop_instance);
  if (is_success && stored != nullptr) {
    const std::optional<int> warning = code_in(*stored, kWarningReason);
    return {
        Verdict::stored,
        warning ? Reason{Why::stored_with_warning, {dicom::describe_status(*warning)}} : Reason()};
  }
  if (answer.status == 413) return {Verdict::refused, {Why::refused, {status + ": too large"}}};
  return {
      .verdict = Verdict::doubtful,
      .reason = {Why::not_taken,
                 {status + (is_success ? ", but did not name the instance in DICOM JSON" : "")}},
      .is_unanswered = is_success};
}

}  // namespace segsurf::server
