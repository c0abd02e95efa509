#include "server/transports/transport.h"

#include "server/jobs/policy.h"

namespace segsurf::server {

std::unique_ptr<Transport> make_transport(TransportSetup setup) {
  if (setup.destination().web) return make_dicomweb_transport(std::move(setup));
  if (setup.destination().folder.empty()) return make_dimse_transport(std::move(setup));
  return make_folder_transport(std::move(setup));
}

Copy copy_of(const Parcel::Instance& instance, const config::Destination& destination) {
  return {place_of(destination), instance.sop_class, instance.series, instance.uid,
          instance.is_stored};
}

void list_copies(Receipt& receipt, std::vector<Copy> copies) {
  for (const Copy& copy : copies) {
    if (copy.is_confirmed) receipt.instances.push_back(copy.uid);
  }
  receipt.copies = std::move(copies);
}

Receipt judge_preparation(const std::exception& error) {
  if (dynamic_cast<const dicom::CertificateExpired*>(&error) != nullptr)
    return {Verdict::destination_unusable, {Why::destination_unusable, {error.what()}}};
  return {Verdict::doubtful,
          {Why::not_taken, {std::string("cannot prepare the result: ") + error.what()}}};
}

}  // namespace segsurf::server
