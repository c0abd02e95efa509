#include "server/transports/parcel.h"

#include <fmt/format.h>

#include "dicom/core/attributes.h"
#include "dicom/core/dicom_file.h"
#include "dicom/core/uids.h"
#include "dicom/input/surface_reader.h"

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

Parcel pack_result(DcmDataset& result, const config::Destination& destination,
                   const config::Config& config) {
  std::string accession = dicom::raw_text(result, DCM_AccessionNumber).substr(0, 32);
  std::erase_if(accession, [](unsigned char c) { return std::isalnum(c) == 0; });
  Parcel parcel{
      make_instances(result, destination, config),
      {},
      (accession.empty() ? "" : accession + "_") + dicom::raw_text(result, DCM_SOPInstanceUID)};
  if (std::ranges::all_of(destination.outputs, config::is_dicom)) return parcel;
  const std::vector<Part> parts = dicom::to_parts(dicom::read_surfaces(result));
  for (const config::Output output : destination.outputs) {
    const auto format = find_mesh_format(config::kOutputNames.at(static_cast<std::size_t>(output)));
    const auto write = [&](std::span<const Part> some, const std::string& stem) {
      for (NamedFile& file :
           export_model(some, format.value(), fmt::format("{}.{}", stem, extension_of(*format))))
        parcel.files.push_back(std::move(file));
    };
    if (format == MeshFormat::stl) {
      // STL cannot name its parts.
      for (std::size_t i = 0; i < parts.size(); ++i)
        write(std::span(parts).subspan(i, 1), part_name(i, parts[i].label));
    } else if (format) {
      write(parts, "model");
    }
  }
  return parcel;
}

}  // namespace segsurf::server
