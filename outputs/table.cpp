// The one table of output formats. To add one, write its maker in a file of its own, and name it
// here.
#include <dcmtk/dcmdata/dcuid.h>
#include <fmt/format.h>

#include <algorithm>

#include "dicom/core/uids.h"
#include "outputs/format.h"

namespace segsurf::outputs {

Maker make_surface, make_surface_16bit, make_encapsulated_stl, make_encapsulated_obj,
    make_mesh_files, make_pictures, make_cine, make_png, make_report, make_encapsulated_pdf,
    make_pdf, make_seg, make_rtstruct;

std::span<const Format> all_formats() {
  using namespace dicom::sop;
  // clang-format off
  static const std::vector<Format> formats{
      {"surface",          Kind::dicom,      make_surface,          {kSurfaceSegmentation}},
      {"surface_16bit",    Kind::dicom,      make_surface_16bit,    {kSurfaceSegmentation}},
      {"encapsulated_stl", Kind::model,      make_encapsulated_stl, {kEncapsulatedStl}},
      {"encapsulated_obj", Kind::model,      make_encapsulated_obj, {kEncapsulatedObj, kEncapsulatedMtl}},
      {"pictures",         Kind::dicom,      make_pictures,         {kSecondaryCapture}},
      {"cine",             Kind::dicom,      make_cine,             {kColourCine}},
      {"report",           Kind::dicom,      make_report,           {UID_EnhancedSRStorage, kReport3d}},
      {"encapsulated_pdf", Kind::dicom,      make_encapsulated_pdf, {kEncapsulatedPdf}},
      {"seg",              Kind::dicom,      make_seg,              {kSegmentation}},
      {"rtstruct",         Kind::dicom,      make_rtstruct,         {kStructureSet}},
      {"stl",              Kind::mesh_file,  make_mesh_files},
      {"obj",              Kind::mesh_file,  make_mesh_files},
      {"ply",              Kind::mesh_file,  make_mesh_files},
      {"3mf",              Kind::mesh_file,  make_mesh_files},
      {"glb",              Kind::mesh_file,  make_mesh_files},
      {"png",              Kind::other_file, make_png},
      {"pdf",              Kind::other_file, make_pdf}};
  // clang-format on
  return formats;
}

std::vector<std::string_view> format_names() {
  std::vector<std::string_view> names;
  for (const Format& format : all_formats()) names.push_back(format.name);
  return names;
}

const Format* find_format(std::string_view name) {
  const auto found = std::ranges::find(all_formats(), name, &Format::name);
  return found == all_formats().end() ? nullptr : &*found;
}

std::string name_with_suffix(const std::string& file_name, std::string_view suffix) {
  const std::size_t dot = std::min(file_name.rfind('.'), file_name.size());
  return fmt::format("{}{}{}{}", file_name.substr(0, dot), dot == 0 ? "" : "_", suffix,
                     file_name.substr(dot));
}

}  // namespace segsurf::outputs
