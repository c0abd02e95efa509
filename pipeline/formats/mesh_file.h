#pragma once

#include <filesystem>

#include "pipeline/mesh/mesh.h"

namespace segsurf {

/// By the file's name: PLY or STL.
bool is_mesh_file(const std::filesystem::path& path);

/// Coordinates are taken as LPS, in mm.
/// \throw InputRefused
Mesh read_mesh_file(const std::filesystem::path& path);

}  // namespace segsurf
