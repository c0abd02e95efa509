// The outputs that are the surfaces themselves: as DICOM, and as mesh files.
#include "outputs/dossier.h"
#include "outputs/format.h"

namespace segsurf::outputs {
namespace {

Product one_instance(std::unique_ptr<DcmDataset> instance) {
  Product product;
  product.instances.push_back(std::move(instance));
  return product;
}

std::vector<std::size_t> chosen_places(Dossier& dossier, const Request& request) {
  std::vector<std::size_t> places = request.segments;
  for (std::size_t i = 0; request.segments.empty() && i < dossier.parts().size(); ++i)
    places.push_back(i);
  return places;
}

Part with_warning(Part part, Dossier& dossier) {
  part.warning = dossier.background().not_for_use;
  if (!part.warning.empty()) part.label = part.warning + " " + part.label;
  return part;
}

std::vector<Part> chosen_parts(Dossier& dossier, const Request& request) {
  if (request.solid)
    return {with_warning(dossier.solid(chosen_places(dossier, request)).part, dossier)};
  std::vector<Part> parts;
  for (const std::size_t place : chosen_places(dossier, request))
    parts.push_back(with_warning(dossier.parts().at(place), dossier));
  return parts;
}

}  // namespace

Product make_surface(Dossier& dossier, const Request& /*request*/) {
  return one_instance(std::make_unique<DcmDataset>(dossier.result()));
}

Product make_surface_16bit(Dossier& dossier, const Request& /*request*/) {
  return one_instance(dicom::make_16_bit_surfaces(dossier.result()));
}

Product make_encapsulated_stl(Dossier& dossier, const Request& request) {
  if (!request.solid) return {dicom::make_encapsulated_stl(dossier.result())};
  const Solid& solid = dossier.solid(chosen_places(dossier, request));
  return {dicom::make_encapsulated_stl(dossier.result(), solid.part,
                                       "Made " + dossier.describe_solid())};
}

Product make_encapsulated_obj(Dossier& dossier, const Request& request) {
  if (!request.solid) return {dicom::make_encapsulated_obj(dossier.result())};
  const Solid& solid = dossier.solid(chosen_places(dossier, request));
  return {dicom::make_encapsulated_obj(dossier.result(), solid.part,
                                       "Made " + dossier.describe_solid())};
}

Product make_mesh_files(Dossier& dossier, const Request& request) {
  const std::string& name = request.file_name;
  const MeshFormat format = find_mesh_format(name.substr(name.rfind('.') + 1)).value();
  if (!request.per_segment)
    return {.files = export_model(chosen_parts(dossier, request), format, name)};
  Product product;
  for (const std::size_t place : chosen_places(dossier, request)) {
    const Part part = with_warning(dossier.parts().at(place), dossier);
    const std::string suffix = part_name(place, dossier.parts().at(place).label);
    std::ranges::move(export_model({&part, 1}, format, name_with_suffix(name, suffix)),
                      std::back_inserter(product.files));
  }
  return product;
}

}  // namespace segsurf::outputs
