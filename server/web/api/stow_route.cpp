// STOW-RS (PS3.18 10.5). The answer names a part as stored only once it is synced to disk, or if
// this queue has made it.
#include <fmt/format.h>

#include "dicom/core/uids.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/text.h"
#include "server/base/multipart.h"
#include "server/services/intake/intake.h"
#include "server/web/api/routes.h"

namespace segsurf::server::routes {
namespace {

constexpr std::size_t kMostParts = 10'000;
constexpr std::string_view kDicomType = "application/dicom";

Json attribute(const char* vr, Json value) {
  return {{"vr", vr}, {"Value", Json::array({std::move(value)})}};
}

/// The parts of one request, and the answer that they come to.
class Consignment {
 public:
  explicit Consignment(Call& call)
      : call_(call),
        origin_{kDicomwebTitle, call.config->node.ae_title, call.request.address, true,
                call.visitor.name} {}

  void begin(const MediaType& media) {
    if (++parts_ > kMostParts)
      throw HttpError(413, fmt::format("a request may have {} parts", kMostParts));
    file_.emplace(call_.services, origin_, &call_.images);
    failure_ =
        media.type.empty() || media.type == kDicomType ? 0 : dicom::status::kCannotUnderstand;
  }

  void take(std::string_view bytes) {
    attempt([&] { file_.value().take(bytes); });
  }

  void end() {
    attempt([&] {
      FileIntake& file = file_.value();
      file.read_start();
      if (file.input().sop_instance.empty()) throw InputRefused("the answer could not name it");
      const Intake intake = file.finish();
      if (intake.fate == Fate::queued) call_.jobs.push_back(intake.job);
      if (intake.fate == Fate::discarded) failure_ = dicom::status::kClassNotSupported;
    });
    const Input& input = file_.value().input();
    const bool is_named = !input.sop_instance.empty();
    Json item;
    if (is_named) {
      item = {{"00081150", attribute("UI", printable(input.sop_class))},
              {"00081155", attribute("UI", input.sop_instance)}};
    }
    const bool has_failed = failure_ != 0;
    if (has_failed) item["00081197"] = attribute("US", failure_);
    failed_ += has_failed ? 1 : 0;
    const char* const sequence = !has_failed ? "00081199" : is_named ? "00081198" : "0008119A";
    answer_[sequence]["vr"] = "SQ";
    answer_[sequence]["Value"].push_back(std::move(item));
    file_.reset();
  }

  HttpResponse answer() {
    if (parts_ == 0) throw HttpError(400, "the body has no parts");
    const std::vector<std::int64_t>& jobs = call_.jobs;
    call_.outcome =
        fmt::format("made jobs: {}{}; not kept: {}", jobs.size(),
                    jobs.empty() ? "" : fmt::format(", from {} on", jobs.front()), failed_);
    HttpResponse response = json_response(answer_, failed_ == parts_ ? 409
                                                   : failed_ > 0     ? 202
                                                                     : 200);
    response.content_type = "application/dicom+json";
    return response;
  }

 private:
  /// After a failure the rest of the part is passed over, and the next part is tried.
  template <class Step>
  void attempt(const Step& step) {
    if (failure_ != 0) return;
    try {
      step();
    } catch (const InputRefused&) {
      failure_ = dicom::status::kCannotUnderstand;
    } catch (const CannotStore& error) {
      log(Level::error,
          fmt::format("refused an object from {}: {}", origin_.address, error.what()));
      failure_ = dicom::status::kOutOfResources;
    }
  }

  Call& call_;
  Origin origin_;
  /// The part in hand, and its DICOM status if it has failed.
  std::optional<FileIntake> file_;
  int failure_ = 0;
  std::size_t parts_ = 0;
  std::size_t failed_ = 0;
  /// It has no Retrieve URL, since nothing can be retrieved.
  Json answer_{{"00081190", {{"vr", "UR"}}}};
};

}  // namespace

HttpResponse stow(Call& call) {
  MediaType media = parse_media_type(call.request.header("content-type"));
  // A form on another site cannot send this type.
  if (media.type != "multipart/related" || to_lower_ascii(media.parameters["type"]) != kDicomType)
    throw HttpError(415, R"(expected Content-Type: multipart/related; type="application/dicom")");
  if (const std::string coding = call.request.header("content-encoding");
      !coding.empty() && coding != "identity")
    throw HttpError(415, fmt::format("expected no Content-Encoding, not {}", in_quotes(coding)));
  const std::string accepted = to_lower_ascii(call.request.header("accept"));
  if (!accepted.empty() && accepted.find("json") == std::string::npos &&
      accepted.find("/*") == std::string::npos)
    throw HttpError(406, "the answer can only be application/dicom+json");
  if (!call.config->node.roles.receive) throw HttpError(503, "this node lacks the role 'receive'");
  Consignment consignment(call);
  try {
    MultipartReader reader(
        media.parameters["boundary"],
        {[&](const MediaType& part) { consignment.begin(part); },
         [&](std::string_view bytes) { consignment.take(bytes); }, [&] { consignment.end(); }});
    call.request.read_body(static_cast<std::uint64_t>(call.config->http.max_upload_mb) << 20U,
                           [&reader](std::string_view piece) { reader.take(piece); });
    reader.finish();
  } catch (const MalformedBody& error) {
    throw HttpError(400, error.what());
  }
  return consignment.answer();
}

}  // namespace segsurf::server::routes
