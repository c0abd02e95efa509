#pragma once

#include "pipeline/methods/fitting/shape.h"

namespace segsurf {

/// A subdivided octahedron twice over: on the unit sphere, and on a shape. The sphere's z axis is
/// the shape's longest. Subdividing keeps the numbers of the points that there are.
struct SphereMap {
  std::vector<Vec3> directions;
  std::vector<Vec3> points_lps;
  std::vector<Triangle> triangles;
};

/// The unit sphere after this many subdivisions, with 4^(levels + 1) + 2 points.
SphereMap make_sphere(int levels);

/// The shells of a mesh.
/// \throw CannotServe unless each is closed and has no handle.
std::vector<Mesh> spherical_shells(const Mesh& mesh);

/// As the wall of a cavity does.
bool faces_inward(const Mesh& shell);

/// Parametrises an outward shape from coarse to fine. Returns the map at each level from 0 to
/// `levels`.
std::vector<SphereMap> map_to_sphere(const Shape& shape, int levels);

}  // namespace segsurf
