// The one table of mesh formats. The commands, the configuration, the console and the library all
// read it.
//
// To add a format, write `std::string write_xyz(std::span<const Part>)` in a file of its own, and
// add a row at the end.
#include "pipeline/formats/mesh_formats.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "pipeline/formats/file_text.h"
#include "pipeline/formats/writers.h"

namespace segsurf {

/// Declares a writer of one file, so that it needs no header, and gives it the form of a row's
/// `write`.
#define ONE_FILE(writer)                                     \
  [](std::span<const Part> parts, const std::string& name) { \
    std::string writer(std::span<const Part>);               \
    return one_file(name, writer(parts));                    \
  }

namespace {

std::vector<NamedFile> one_file(const std::string& name, std::string bytes) {
  std::vector<NamedFile> files;
  files.push_back({name, std::move(bytes)});
  return files;
}

std::vector<NamedFile> coloured_stl(std::span<const Part> parts, const std::string& name) {
  return one_file(name, write_stl(parts, StlColours::per_triangle));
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

}  // namespace

// The order is that of MeshFormat.
constexpr MeshFormatRow kMeshFormats[]{
    {"stl", "STL", coloured_stl},
    {"obj", "OBJ with MTL, zipped", obj_with_materials},
    {"ply", "PLY", ONE_FILE(write_ply)},
    {"3mf", "3MF, with names and colours", ONE_FILE(write_3mf)},
    {"glb", "glTF binary", ONE_FILE(write_glb)},
};

#undef ONE_FILE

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
