#include <fmt/format.h>

#include "pipeline/base/text.h"
#include "server/services/intake/intake.h"
#include "server/web/api/routes.h"

namespace segsurf::server::routes {

HttpResponse upload(Call& call) {
  const std::string type = to_lower_ascii(call.request.header("content-type"));
  // A form on another site cannot send these types.
  if (type != "application/dicom" && type != "application/octet-stream")
    throw HttpError(415, "expected a file as the body, with Content-Type: application/dicom");
  if (!call.config->node.roles.receive) throw NotAllowed("this node lacks the role 'receive'");
  const auto most_bytes = static_cast<std::uint64_t>(call.config->http.max_upload_mb) << 20U;
  try {
    FileIntake file(call.services, {kConsoleTitle, call.config->node.ae_title, call.request.address,
                                    true, call.visitor.name});
    call.request.read_body(most_bytes, [&file](std::string_view piece) { file.take(piece); });
    const Intake intake = file.finish();
    if (intake.fate == Fate::own_output)
      throw NotAllowed("this node has these surfaces already; search for " +
                       file.input().sop_instance);
    return created(call, intake.job);
  } catch (const CannotStore& error) {
    throw HttpError(507, error.what());
  }
}

}  // namespace segsurf::server::routes
