#include "server/transports/stow_search.h"

#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "server/base/waiting.h"
#include "server/transports/stow_answer.h"

namespace segsurf::server {
namespace {

/// Some services know no search within a series, or answer 404 where they lack the series.
WebAnswer search_for(WebClient& client, const std::string& root, DcmItem& instance,
                     const std::stop_token& stop) {
  const auto uid = [&instance](const DcmTagKey& tag) {
    return percent_encoded(dicom::raw_text(instance, tag));
  };
  const std::string query = "/instances?SOPInstanceUID=" + uid(DCM_SOPInstanceUID);
  WebAnswer answer =
      client.send({fmt::format("{}/studies/{}/series/{}{}", root, uid(DCM_StudyInstanceUID),
                               uid(DCM_SeriesInstanceUID), query),
                   {kAcceptJson}},
                  stop);
  return answer.status == 404 ? client.send({root + query, {kAcceptJson}}, stop) : answer;
}

Receipt unconfirmed(Verdict verdict, const std::string& why) {
  return {.verdict = verdict,
          .reason = {Why::not_taken, {"it named an instance as stored, but " + why}},
          .is_unanswered = true};
}

}  // namespace

std::optional<Receipt> confirm_by_search(WebClient& client, const std::string& root,
                                         DcmItem& instance, const std::stop_token& stop) {
  // An index may lag behind its store.
  for (const double wait_seconds : {0.0, 0.25, 1.0}) {
    pause(wait_seconds, stop);
    WebAnswer answer;
    try {
      answer = search_for(client, root, instance, stop);
    } catch (const WebError& error) {
      return unconfirmed(Verdict::not_now,
                         std::string("the search for it failed: ") + error.what());
    }
    if (is_passing(answer.status) || answer.status == 500) {
      return unconfirmed(is_passing(answer.status) ? Verdict::not_now : Verdict::doubtful,
                         fmt::format("the search for it got HTTP status {}", answer.status));
    }
    if (lists_instance(answer, dicom::raw_text(instance, DCM_SOPInstanceUID)).value_or(true))
      return {};
  }
  return unconfirmed(Verdict::doubtful,
                     "a search does not find it there; does it filter them out?");
}

}  // namespace segsurf::server
