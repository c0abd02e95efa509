#pragma once

#include <cstdint>

#include "pipeline/mesh/mesh.h"
#include "pipeline/mesh/topology.h"

namespace segsurf {

struct Measures {
  double area_mm2 = 0;
  double volume_mm3 = 0;  ///< Meaningful if the mesh is closed; negative if it is inside out.
  /// Connected bodies. In a closed mesh the wall of a cavity belongs to the body around it.
  std::uint32_t pieces = 0;
};

Measures measure(const Mesh& mesh, const Topology& topology);

/// Of the distances from each point to its nearest other point (PS3.3 C.27.2).
struct PointDistances {
  double mean_mm = 0;
  double maximum_mm = 0;
};

PointDistances measure_point_distances(const Mesh& mesh);

Eigen::AlignedBox3f bounding_box(const Mesh& mesh);

}  // namespace segsurf
