#pragma once

#include <optional>

#include "pipeline/mesh/mesh.h"
#include "pipeline/mesh/topology.h"

namespace segsurf {

/// Whether each shell faces away from the solid: outward if it lies in no other, inward if it is
/// the wall of a cavity, outward again for a body in that cavity. \pre The mesh is closed, and does
/// not cross itself.
bool shells_face_outward(const Mesh& mesh, const Topology& topology);

struct ShellPlace {
  /// The innermost shell around it.
  std::optional<std::uint32_t> parent;
  bool is_cavity = false;
};

/// For each shell. \pre The shells face outward.
std::vector<ShellPlace> nest_shells(const Mesh& mesh, const Topology& topology);

}  // namespace segsurf
