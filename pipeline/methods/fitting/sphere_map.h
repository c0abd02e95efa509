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

/// Takes the folds out of a closed mesh or of a fit to it, which bridges a cleft that is too
/// narrow.
class Untangler {
 public:
  bool has_rounds_left() const { return rounds_ < 14; }

  /// Where `mesh` crosses itself, smooths the `points` of the same numbers, more widely each time.
  /// Returns whether it does.
  bool smooth_around_folds(const Mesh& mesh, std::vector<Vec3>& points);

 private:
  int rounds_ = 0;
};

/// Parametrises an outward shape. Returns the map at each level from 0 to `levels`.
/// \throw CannotServe unless the shape is one of spherical_shells.
std::vector<SphereMap> map_to_sphere(const Shape& shape, int levels);

}  // namespace segsurf
