#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "pipeline/base/colour.h"
#include "pipeline/mesh/mesh.h"

namespace segsurf {

/// One segment of a model to be exported.
struct Part {
  std::string label;  ///< UTF-8.
  Colour colour;
  Mesh mesh;
  /// ASCII, for formats that do not name their parts: why the model must not be used.
  std::string warning;
};

/// A row of the table in mesh_formats.cpp. Only the first five have a name here.
enum class MeshFormat { stl, obj, ply, three_mf, glb };

/// From an extension such as "stl", in any case.
std::optional<MeshFormat> find_mesh_format(std::string_view extension);
std::string_view extension_of(MeshFormat format);

struct NamedFile {
  std::string name;
  std::string bytes;
};

/// The file called `name`, after any that it refers to.
std::vector<NamedFile> export_model(std::span<const Part> parts, MeshFormat format,
                                    const std::string& name);

/// A name such as "03_portal_vein" that is safe in a path or an OBJ file, and differs for each
/// index.
std::string part_name(std::size_t index, std::string_view label);

}  // namespace segsurf
