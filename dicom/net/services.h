// The DIMSE services of PS3.7 that the node uses. Each may throw NetworkError.
#pragma once

#include "dicom/net/association.h"

namespace segsurf::dicom {

struct Status {
  int code = 0;
  /// Error Comment. A peer's may name the patient, so it is for the job's record and not for logs.
  std::string comment;
};

namespace status {
inline constexpr int kSuccess = 0x0000;
inline constexpr int kProcessingFailure = 0x0110;
inline constexpr int kInvalidInstance = 0x0117;
inline constexpr int kClassNotSupported = 0x0122;
inline constexpr int kUnrecognisedOperation = 0x0211;
inline constexpr int kOutOfResources = 0xA700;
/// A warning, so the sender goes on with its next object.
inline constexpr int kDiscarded = 0xB006;
inline constexpr int kCannotUnderstand = 0xC000;
}  // namespace status

enum class StoreOutcome {
  stored,        ///< Warnings too.
  try_later,     ///< The peer lacks something for now.
  try_few_more,  ///< The status does not tell whether the fault is the peer's or the object's.
  refused,
};

StoreOutcome judge_store_status(int code);
/// As in "status A700 (out of resources)".
std::string describe_status(int code);

/// Answers a request, whose data set must have been read.
void respond(Association& association, const Message& request, const Status& status);

/// Called for each request that arrives while a response is awaited. It must answer.
using RequestHandler = std::function<void(const Message&)>;

/// Sends a request, with a new message ID.
void send_request(Association& association, const Context& context, Command field, DcmItem& command,
                  std::string_view data = {});

struct Response {
  Status status;
  std::unique_ptr<DcmDataset> data;
};

Response await_response(Association& association, Command field,
                        const RequestHandler& on_request = {});

Status echo(Association& association, const Context& context);

Status store(Association& association, const Context& context, DcmDataset& dataset,
             const RequestHandler& on_request = {});

}  // namespace segsurf::dicom
