#pragma once

#include <map>
#include <string>

#include "pipeline/mesh/tet_mesh.h"

namespace segsurf {

/// From "vtu", "msh" (Gmsh 2.2) or "inp" (Abaqus).
bool is_tet_format(std::string_view extension);

/// Writes the cells of the regions that `names` has, in LPS and mm. Names are UTF-8, and are
/// made single words.
std::string export_cells(const TetMesh& mesh, const std::map<int, std::string>& names,
                         std::string_view extension);

}  // namespace segsurf
