#include "server/transports/parcel.h"

#include "dicom/core/dicom_file.h"
#include "dicom/core/uids.h"

namespace segsurf::server {

using config::Output;

std::vector<std::string> sop_classes_of(Output output) {
  if (output == Output::encapsulated_stl) return {dicom::sop::kEncapsulatedStl};
  if (output == Output::encapsulated_obj)
    return {dicom::sop::kEncapsulatedObj, dicom::sop::kEncapsulatedMtl};
  return {dicom::sop::kSurfaceSegmentation};
}

std::shared_ptr<DcmDataset> read_result(const std::filesystem::path& file) {
  dicom::DicomFile result(file);
  result.read_rest();
  return result.shared_header();
}

dicom::Instances make_instances(DcmDataset& result, const config::Destination& destination,
                                const config::Config& config) {
  dicom::Instances instances;
  const auto add = [&instances](dicom::Instances more) {
    std::ranges::move(more, std::back_inserter(instances));
  };
  for (const Output output : destination.outputs) {
    if (output == Output::surface) instances.push_back(std::make_unique<DcmDataset>(result));
    if (output == Output::surface_16bit) instances.push_back(dicom::make_16_bit_surfaces(result));
    if (output == Output::encapsulated_stl) add(dicom::make_encapsulated_stl(result));
    if (output == Output::encapsulated_obj) add(dicom::make_encapsulated_obj(result));
  }
  for (const auto& instance : instances) {
    if (destination.sign) dicom::sign(*instance, config.signature.value());
  }
  return instances;
}

}  // namespace segsurf::server
