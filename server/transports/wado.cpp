#include "server/transports/wado.h"

#include <fmt/format.h>

#include "server/base/multipart.h"

namespace segsurf::server {

void retrieve_series(const config::WebService& service, const dicom::SeriesKey& key,
                     std::uint64_t most_bytes, const std::stop_token& stop,
                     const std::function<void(std::string&)>& take) {
  constexpr std::size_t kPieceBytes = 1 << 16;
  try {
    // Without a transfer syntax this asks for explicit little endian, which every service has.
    const WebAnswer answer = WebClient(service).send(
        {.url = fmt::format("{}/studies/{}/series/{}", service.url, key.study_uid, key.series_uid),
         .headers = {R"(Accept: multipart/related; type="application/dicom")"},
         .most_answer_bytes = most_bytes},
        stop);
    if (answer.status == 206) throw dicom::NetworkError("the peer has only a part of the series");
    if (answer.status == 204 || answer.status == 404) return;
    if (answer.status != 200)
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
