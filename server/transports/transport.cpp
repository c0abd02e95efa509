#include "server/transports/transport.h"

namespace segsurf::server {

std::unique_ptr<Transport> make_transport(TransportSetup setup) {
  if (setup.destination().web) return make_dicomweb_transport(std::move(setup));
  if (setup.destination().folder.empty()) return make_dimse_transport(std::move(setup));
  return make_folder_transport(std::move(setup));
}

Receipt judge_preparation(const std::exception& error) {
  if (dynamic_cast<const dicom::CertificateExpired*>(&error) != nullptr)
    return {Verdict::destination_unusable, {Why::destination_unusable, {error.what()}}};
  return {Verdict::doubtful,
          {Why::not_taken, {std::string("cannot prepare the result: ") + error.what()}}};
}

}  // namespace segsurf::server
