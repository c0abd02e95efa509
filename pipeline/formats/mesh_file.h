#pragma once

#include <filesystem>
#include <string_view>

#include "pipeline/mesh/mesh.h"

namespace segsurf {

/// PLY or STL, by the file's content, else its name.
bool is_mesh_file(const std::filesystem::path& path);

/// Coordinates are taken as LPS, in mm. Equal points are merged.
/// \throw InputRefused
Mesh read_mesh_file(const std::filesystem::path& path);

/// The readers behind it, for text and binary files. CGAL's trust the counts in a file, and crash
/// or hang on wrong ones; these take time and memory by its length alone. \throw InputRefused
Mesh parse_ply(std::string_view bytes);
Mesh parse_stl(std::string_view bytes);

/// \throw InputRefused if the point is not finite, or beyond the limit.
void add_mesh_point(const Vec3& point_lps, Mesh& mesh);

}  // namespace segsurf
