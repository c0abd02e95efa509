// The one table of output formats. To add one, write its maker in a file of its own, and name it
// here. The mesh files come from pipeline/formats/mesh_formats.cpp.
#include <dcmtk/dcmdata/dcuid.h>
#include <fmt/format.h>

#include <algorithm>

#include "dicom/core/uids.h"
#include "outputs/format.h"
#include "pipeline/formats/mesh_formats.h"

namespace segsurf::outputs {

Maker make_surface, make_surface_16bit, make_encapsulated_stl, make_encapsulated_obj,
    make_mesh_files, make_pictures, make_cine, make_png, make_report, make_encapsulated_pdf,
    make_pdf, make_seg, make_rtstruct;

namespace {

std::vector<Format> list_formats() {
  using namespace dicom::sop;
  // clang-format off
  std::vector<Format> formats{
      {"surface",          "DICOM Surface Segmentation",    Kind::dicom,      make_surface,          {kSurfaceSegmentation}},
      {"surface_16bit",    "DICOM, with 16-bit lists",      Kind::dicom,      make_surface_16bit,    {kSurfaceSegmentation}},
      {"encapsulated_stl", "DICOM Encapsulated STL",        Kind::model,      make_encapsulated_stl, {kEncapsulatedStl}},
      {"encapsulated_obj", "DICOM Encapsulated OBJ",        Kind::model,      make_encapsulated_obj, {kEncapsulatedObj, kEncapsulatedMtl}},
      {"pictures",         "DICOM pictures, zipped",        Kind::dicom,      make_pictures,         {kSecondaryCapture}, Cost::pictures},
      {"cine",             "DICOM cine of a turn",          Kind::dicom,      make_cine,             {kColourCine}, Cost::pictures},
      {"report",           "DICOM structured report",       Kind::dicom,      make_report,           {UID_EnhancedSRStorage, kReport3d}},
      {"encapsulated_pdf", "DICOM Encapsulated PDF",        Kind::dicom,      make_encapsulated_pdf, {kEncapsulatedPdf}, Cost::pictures},
      {"seg",              "DICOM Segmentation, as voxels", Kind::dicom,      make_seg,              {kSegmentation}, Cost::voxels},
      {"rtstruct",         "DICOM RT Structure Set",        Kind::dicom,      make_rtstruct,         {kStructureSet}, Cost::voxels},
      {"png",              "PNG pictures, zipped",          Kind::other_file, make_png,              {}, Cost::pictures},
      {"pdf",              "PDF report",                    Kind::other_file, make_pdf,              {}, Cost::pictures},
  };
  // clang-format on
  for (const MeshFormatRow& mesh : mesh_formats())
    formats.push_back({mesh.extension, mesh.title, Kind::mesh_file, make_mesh_files});
  std::ranges::stable_partition(
      formats, [](const Format& format) { return format.kind != Kind::other_file; });
  return formats;
}

}  // namespace

std::span<const Format> all_formats() {
  static const std::vector<Format> formats = list_formats();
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
