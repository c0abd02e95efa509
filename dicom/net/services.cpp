#include "dicom/net/services.h"

#include <fmt/format.h>

#include <map>

#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "pipeline/base/text.h"

namespace segsurf::dicom {
namespace {

bool in_class(int code, unsigned mask, unsigned value) {
  return (static_cast<unsigned>(code) & mask) == value;
}

bool is_warning(int code) {
  return in_class(code, 0xF000, 0xB000) || code == 0x0001 || code == 0x0107 || code == 0x0116;
}

/// dcm4chee puts lasting faults, such as a patient that differs from the study's, among the codes
/// for lack of resources. A77A, a study that is being deleted, may pass.
bool is_archive_conflict(int code) {
  return code >= 0xA770 && code <= 0xA77B && code != 0xA77A;
}

}  // namespace

StoreOutcome judge_store_status(int code) {
  // 0111 is "duplicate SOP instance": it has what we were sending.
  if (code == status::kSuccess || is_warning(code) || code == 0x0111) return StoreOutcome::stored;
  if (is_archive_conflict(code)) return StoreOutcome::refused;
  if (in_class(code, 0xFF00, 0xA700) || code == 0x0213) return StoreOutcome::try_later;
  if (in_class(code, 0xFF00, 0xA900) || in_class(code, 0xFF00, 0xA800) ||
      code == status::kInvalidInstance || code == status::kClassNotSupported || code == 0x0124) {
    return StoreOutcome::refused;
  }
  return StoreOutcome::try_few_more;
}

std::string describe_status(int code) {
  static const std::map<int, const char*> names{{0x0000, "success"},
                                                {0x0110, "processing failure"},
                                                {0x0111, "duplicate SOP instance"},
                                                {0x0112, "no such instance"},
                                                {0x0117, "invalid SOP instance"},
                                                {0x0119, "class and instance conflict"},
                                                {0x0122, "SOP class not supported"},
                                                {0x0124, "not authorised"},
                                                {0x0131, "duplicate transaction"},
                                                {0x0211, "unrecognised operation"},
                                                {0x0213, "resource limitation"},
                                                {0xB000, "warning: elements coerced"},
                                                {0xB006, "warning: elements discarded"}};
  const char* name = "failure";
  if (is_warning(code)) name = "warning";
  if (in_class(code, 0xFF00, 0xA700)) name = "out of resources";
  if (in_class(code, 0xFF00, 0xA800)) name = "SOP class not supported";
  if (in_class(code, 0xFF00, 0xA900)) name = "data set does not match SOP class";
  if (in_class(code, 0xF000, 0xC000)) name = "cannot understand";
  if (is_archive_conflict(code)) name = "it conflicts with what the archive holds or has rejected";
  if (names.contains(code)) name = names.at(code);
  return fmt::format("status {:04X} ({})", code, name);
}

void respond(Association& association, const Message& request, const Status& status) {
  DcmItem command;
  copy(*request.command, command,
       {DCM_AffectedSOPClassUID, DCM_AffectedSOPInstanceUID, DCM_EventTypeID});
  put_integer(command, DCM_CommandField, request.field + kResponse);
  Uint16 id = 0;
  request.command->findAndGetUint16(DCM_MessageID, id);
  put_integer(command, DCM_MessageIDBeingRespondedTo, id);
  put_integer(command, DCM_Status, status.code);
  if (!status.comment.empty()) put(command, DCM_ErrorComment, fit_text(status.comment));
  association.send(*request.context, command);
}

void send_request(Association& association, const Context& context, Command field, DcmItem& command,
                  std::string_view data) {
  put(command, field == kAction ? DCM_RequestedSOPClassUID : DCM_AffectedSOPClassUID,
      context.sop_class);
  put_integer(command, DCM_CommandField, field);
  put_integer(command, DCM_MessageID, association.next_message_id());
  if (field <= kMove) put_integer(command, DCM_Priority, 0);
  association.send(context, command, data);
}

Response await_response(Association& association, Command field, const RequestHandler& on_request) {
  for (;;) {
    const std::optional<Message> message = association.receive();
    if (!message) throw NetworkError("the peer released the association without answering");
    if (message->field < kResponse && on_request) {
      on_request(*message);
      continue;
    }
    Uint16 code = 0;
    if (message->field != field + kResponse ||
        message->command->findAndGetUint16(DCM_Status, code).bad()) {
      throw NetworkError("the peer broke the protocol: its answer does not fit the request");
    }
    return {{code, printable(first_bytes(raw_text(*message->command, DCM_ErrorComment), 200))},
            message->has_data ? association.receive_dataset(*message->context) : nullptr};
  }
}

Status echo(Association& association, const Context& context) {
  DcmItem command;
  send_request(association, context, kEcho, command);
  return await_response(association, kEcho).status;
}

Status store(Association& association, const Context& context, DcmDataset& dataset,
             const RequestHandler& on_request) {
  DcmItem command;
  put(command, DCM_AffectedSOPInstanceUID, raw_text(dataset, DCM_SOPInstanceUID));
  send_request(association, context, kStore, command, encode(dataset, context.syntax->encoding));
  return await_response(association, kStore, on_request).status;
}

}  // namespace segsurf::dicom
