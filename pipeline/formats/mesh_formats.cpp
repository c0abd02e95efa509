// The one table of mesh formats. The commands, the configuration, the console and the library all
// read it.
//
// To add a format, write `std::string write_xyz(std::span<const Part>)` in a file of its own, name
// it among the writers here, and add a row at the end.
#include "pipeline/formats/mesh_formats.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "pipeline/formats/file_text.h"
#include "pipeline/formats/writers.h"

namespace segsurf {

using FileWriter = std::string(std::span<const Part>);

FileWriter write_ply, write_3mf, write_glb;

namespace {

template <FileWriter& write>
std::vector<NamedFile> one_file(std::span<const Part> parts, const std::string& name) {
  std::vector<NamedFile> files;
  files.push_back({name, write(parts)});
  return files;
}

std::string write_coloured_stl(std::span<const Part> parts) {
  return write_stl(parts, StlColours::per_triangle);
}

std::vector<NamedFile> obj_with_materials(std::span<const Part> parts, const std::string& name) {
  // A space in the name would make it two libraries.
  std::string library = plain_text(std::filesystem::path(name).replace_extension("mtl").string());
  std::ranges::replace(library, ' ', '_');
  std::vector<NamedFile> files;
  files.push_back({library, write_mtl(parts)});
  files.push_back({name, write_obj(parts, library)});
  return files;
}

// The order is that of MeshFormat.
constexpr MeshFormatRow kMeshFormats[]{
    {"stl", "STL", one_file<write_coloured_stl>},
    {"obj", "OBJ with MTL, zipped", obj_with_materials},
    {"ply", "PLY", one_file<write_ply>},
    {"3mf", "3MF, with names and colours", one_file<write_3mf>},
    {"glb", "glTF binary", one_file<write_glb>},
};

}  // namespace

std::span<const MeshFormatRow> mesh_formats() {
  return kMeshFormats;
}

std::string list_mesh_extensions() {
  std::string list;
  for (const MeshFormatRow& format : kMeshFormats)
    list += fmt::format("{}.{}", list.empty() ? "" : ", ", format.extension);
  return list;
}

}  // namespace segsurf
