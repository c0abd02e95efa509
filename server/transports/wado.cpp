#include "server/transports/wado.h"

#include <fmt/format.h>

#include "server/base/multipart.h"
#include "server/base/waiting.h"

namespace segsurf::server {
namespace {

/// A service that is busy is asked again a few times, if it does not want too long a pause.
WebAnswer ask_patiently(WebClient& client, const WebRequest& request, const std::stop_token& stop) {
  constexpr int kMostTries = 4;
  constexpr double kLongestPauseSeconds = 30;
  for (int tries = 1;; ++tries) {
    WebAnswer answer = client.send(request, stop);
    if ((answer.status != 429 && answer.status != 503) || tries == kMostTries ||
        answer.wait_seconds > kLongestPauseSeconds ||
        !pause(std::max(answer.wait_seconds, 0.25 * tries), stop))
      return answer;
  }
}

}  // namespace

void retrieve_series(const config::WebService& service, const dicom::SeriesKey& key,
                     std::uint64_t most_bytes, const std::stop_token& stop,
                     const std::function<void(std::string&)>& take) {
  constexpr std::size_t kPieceBytes = 1 << 16;
  try {
    WebClient client(service);
    WebRequest request{
        .url = fmt::format("{}/studies/{}/series/{}", service.url, key.study_uid, key.series_uid),
        .headers = {R"(Accept: multipart/related; type="application/dicom")"},
        .most_answer_bytes = most_bytes};
    WebAnswer answer = ask_patiently(client, request, stop);
    // That asks for explicit little endian. A service that cannot convert to it sends what it has.
    if (answer.status == 406 || answer.status == 500) {
      request.headers.front() += "; transfer-syntax=*";
      answer = ask_patiently(client, request, stop);
    }
    if (answer.status == 204 || answer.status == 404) return;
    // With 206 some objects are missing, which need not be slices.
    if (answer.status != 200 && answer.status != 206)
      throw dicom::NetworkError(
          fmt::format("the peer answered with HTTP status {}", answer.status));
    std::string file;
    MultipartReader reader(
        parse_media_type(answer.content_type).parameters["boundary"],
        {[&file](const MediaType& /*part*/) { file.clear(); },
         [&file](std::string_view bytes) { file += bytes; }, [&] { take(file); }});
    for (std::size_t at = 0; at < answer.body.size(); at += kPieceBytes)
      reader.take(std::string_view(answer.body).substr(at, kPieceBytes));
    reader.finish();
  } catch (const WebError& error) {
    throw dicom::NetworkError(error.what());
  } catch (const MalformedBody& error) {
    throw dicom::NetworkError(std::string("the peer's answer is malformed: ") + error.what());
  }
}

}  // namespace segsurf::server
