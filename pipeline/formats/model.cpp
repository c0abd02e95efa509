#include "pipeline/formats/model.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "pipeline/base/text.h"
#include "pipeline/formats/file_text.h"
#include "pipeline/formats/writers.h"

namespace segsurf {
namespace {

constexpr std::array<std::string_view, 5> kExtensions{"stl", "obj", "ply", "3mf", "glb"};

}  // namespace

std::optional<MeshFormat> find_mesh_format(std::string_view extension) {
  const auto* const found = std::ranges::find(kExtensions, to_lower_ascii(extension));
  if (found == kExtensions.end()) return {};
  return static_cast<MeshFormat>(found - kExtensions.begin());
}

std::string_view extension_of(MeshFormat format) {
  return kExtensions.at(static_cast<std::size_t>(format));
}

std::string part_name(std::size_t index, std::string_view label) {
  const std::string word = single_word(first_bytes(label, 80));
  return fmt::format("{:02}_{}", index + 1, word.empty() ? "segment" : word);
}

std::vector<NamedFile> export_model(std::span<const Part> parts, MeshFormat format,
                                    const std::string& name) {
  std::vector<NamedFile> files;
  switch (format) {
    case MeshFormat::stl:
      files.push_back({name, write_stl(parts, StlColours::per_triangle)});
      break;
    case MeshFormat::obj: {
      // A space in the name would make it two libraries.
      std::string library =
          plain_text(std::filesystem::path(name).replace_extension("mtl").string());
      std::ranges::replace(library, ' ', '_');
      files.push_back({library, write_mtl(parts)});
      files.push_back({name, write_obj(parts, library)});
      break;
    }
    case MeshFormat::ply:
      files.push_back({name, write_ply(parts)});
      break;
    case MeshFormat::three_mf:
      files.push_back({name, write_3mf(parts)});
      break;
    case MeshFormat::glb:
      files.push_back({name, write_glb(parts)});
      break;
  }
  return files;
}

}  // namespace segsurf
