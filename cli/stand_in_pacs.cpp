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
              return sop_class == dicom::sop::kSurfaceSegmentation;
            });
    while (const auto request = association.receive()) {
      AtomicFile file(file_.parent_path());
      file.write(
          dicom::encode_file_meta({request->context->sop_class,
                                   dicom::raw_text(*request->command, DCM_AffectedSOPInstanceUID),
                                   request->context->syntax->uid}));
      association.receive_data([&file](std::string_view bytes) { file.write(bytes); });
      const int number = ++received_;
      file.commit(file_.stem().string() + (number == 1 ? "" : "-" + std::to_string(number)) +
                  ".dcm");
      dicom::respond(association, *request, {});
    }
  } catch (const dicom::NetworkError&) {
    // The node reports a delivery that breaks off.
  } catch (const std::exception& error) {
    report_failure(error);
  }
}

}  // namespace segsurf::cli
