#include "dicom/net/retrieve.h"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "dicom/core/uids.h"

namespace segsurf::dicom {
namespace {

/// Each as the classic, the enhanced and the legacy converted class.
constexpr std::array<std::string_view, 9> kImageClasses{
    "1.2.840.10008.5.1.4.1.1.2",   "1.2.840.10008.5.1.4.1.1.2.1", "1.2.840.10008.5.1.4.1.1.2.2",
    "1.2.840.10008.5.1.4.1.1.4",   "1.2.840.10008.5.1.4.1.1.4.1", "1.2.840.10008.5.1.4.1.1.4.4",
    "1.2.840.10008.5.1.4.1.1.128", "1.2.840.10008.5.1.4.1.1.130", "1.2.840.10008.5.1.4.1.1.128.1"};

void retrieve(Association& association, Command field, DcmItem& command, const SeriesKey& key,
              const RequestHandler& on_request, const std::function<void()>& await_answer) {
  constexpr int kPending = 0xFF00;
  constexpr int kSomeFailed = 0xB000;
  constexpr int kUnknownDestination = 0xA801;
  const Context* const context =
      association.find_context(field == kGet ? sop::kStudyGet : sop::kStudyMove);
  if (context == nullptr)
    throw NetworkError(field == kGet ? "the peer offers no C-GET" : "the peer offers no C-MOVE");
  DcmItem query;
  put(query, DCM_QueryRetrieveLevel, "SERIES");
  put(query, DCM_StudyInstanceUID, key.study_uid);
  put(query, DCM_SeriesInstanceUID, key.series_uid);
  send_request(association, *context, field, command, encode(query, context->syntax->encoding));
  int code = kPending;
  while (code == kPending) {
    if (await_answer) await_answer();
    code = await_response(association, field, on_request).status.code;
  }
  association.release();
  if (code == kUnknownDestination)
    throw NetworkError("the peer does not know our AE title as a destination for C-MOVE");
  // What failed may be a screenshot among the slices. The caller checks which images have come.
  if (code != status::kSuccess && code != kSomeFailed)
    throw NetworkError("the peer did not send the series: " + describe_status(code));
}

}  // namespace

SeriesKey cited_images(DcmItem& header) {
  DcmItem* series = &header;
  for (const DcmTagKey& tag : {DCM_ReferencedFrameOfReferenceSequence,
                               DCM_RTReferencedStudySequence, DCM_RTReferencedSeriesSequence})
    series = series == nullptr ? nullptr : first_item(*series, tag);
  if (series == nullptr) series = first_item(header, DCM_ReferencedSeriesSequence);
  return {raw_text(header, DCM_StudyInstanceUID),
          series == nullptr ? "" : raw_text(*series, DCM_SeriesInstanceUID)};
}

bool is_image_class(std::string_view sop_class) {
  return std::ranges::count(kImageClasses, sop_class) > 0;
}

std::string receive_file(Association& association, const Message& request,
                         std::uint64_t most_bytes) {
  std::string bytes =
      encode_file_meta({request.context->sop_class,
                        raw_text(*request.command, DCM_AffectedSOPInstanceUID).substr(0, 64),
                        request.context->syntax->uid});
  association.receive_data([&](std::string_view piece) {
    bytes += piece;
    if (bytes.size() > most_bytes) throw NetworkError("the images are too large to be shown");
  });
  bytes.shrink_to_fit();
  return bytes;
}

void get_series(const Peer& peer, const Caller& caller, const SeriesKey& key,
                const std::function<void(Association&, const Message&)>& take) {
  Association association =
      associate(peer, caller, std::array<std::string, 1>{sop::kStudyGet}, kImageClasses);
  DcmItem command;
  retrieve(association, kGet, command, key,
           [&](const Message& request) {
             if (request.field != kStore || !request.has_data)
               throw NetworkError("the peer broke the protocol: a request other than C-STORE");
             take(association, request);
           },
           {});
}

void move_series(const Peer& peer, const Caller& caller, const SeriesKey& key,
                 const std::function<std::size_t()>& count_arrivals) {
  Association association = associate(peer, caller, std::array<std::string, 1>{sop::kStudyMove});
  DcmItem command;
  put(command, DCM_MoveDestination, caller.ae_title);
  // Pending responses are optional (PS3.4 C.4.2.3.1), so an image is a sign of life too.
  retrieve(association, kMove, command, key, {}, [&] {
    for (std::size_t seen = count_arrivals(); !association.wait_readable(peer.timeout_seconds);) {
      const std::size_t before = std::exchange(seen, count_arrivals());
      if (seen == before)
        throw NetworkError(fmt::format("the peer was silent for {} s", peer.timeout_seconds));
    }
  });
}

}  // namespace segsurf::dicom
