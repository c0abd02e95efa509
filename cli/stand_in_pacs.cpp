#include "cli/stand_in_pacs.h"

#include "cli/failure.h"
#include "dicom/core/attributes.h"
#include "dicom/core/encode.h"
#include "dicom/core/uids.h"
#include "dicom/net/negotiation.h"
#include "dicom/net/services.h"

namespace segsurf::cli {

StandInPacs::StandInPacs(std::filesystem::path file)
    : file_(std::move(file)),
      listener_({}, [this](Descriptor socket, const std::string& /*address*/) {
        serve(std::move(socket));
      }) {}

void StandInPacs::serve(Descriptor socket) {
  try {
    dicom::Association association =
        dicom::AssociationRequest(std::move(socket), {.stop = stop_.get_token()})
            .accept([](std::string_view sop_class) {
              return sop_class.starts_with("1.2.840.10008.5.1.4.1.1.");
            });
    while (const auto request = association.receive()) {
      const bool is_surface = request->context->sop_class == dicom::sop::kSurfaceSegmentation;
      const std::string uid = dicom::raw_text(*request->command, DCM_AffectedSOPInstanceUID);
      if (!dicom::looks_like_uid(uid)) return;
      const std::filesystem::path folder = file_.parent_path() / (is_surface ? "" : "pacs");
      std::filesystem::create_directories(folder);
      AtomicFile file(folder);
      file.write(dicom::encode_file_meta(
          {request->context->sop_class, uid, request->context->syntax->uid}));
      association.receive_data([&file](std::string_view bytes) { file.write(bytes); });
      const int number = is_surface ? ++received_ : 0;
      file.commit((is_surface ? file_.stem().string() : uid) +
                  (number > 1 ? "-" + std::to_string(number) : "") + ".dcm");
      dicom::respond(association, *request, {});
    }
  } catch (const dicom::NetworkError&) {
    // The node reports a delivery that breaks off.
  } catch (const std::exception& error) {
    report_failure(error);
  }
}

}  // namespace segsurf::cli
