#pragma once

#include "pipeline/mesh/operations.h"
#include "pipeline/mesh/point_search.h"

namespace segsurf {

/// The middle of some points, and their principal axes as columns: longest first, right-handed.
struct PrincipalAxes {
  explicit PrincipalAxes(std::span<const Vec3> points);
  Vec3 middle;
  Eigen::Matrix3d axes;
};

/// A surface to be fitted, as dense samples. Threads may share it.
class Shape {
 public:
  /// \throw CannotServe if the mesh has no area.
  explicit Shape(const Mesh& mesh);

  const Mesh& mesh() const { return mesh_; }
  const std::vector<Vec3>& points() const { return search_.points(); }
  const std::vector<Vec3>& normals() const { return normals_; }
  double spacing_mm() const { return spacing_mm_; }

  /// Positive outside. Accurate near the surface.
  double signed_distance(const Vec3& point) const;

  /// The root mean square distance of the samples from a fit, and of the fit from them.
  double rms_distance(const Mesh& fit) const;

 private:
  Shape(const Mesh& mesh, double spacing_mm);
  Shape(Mesh mesh, Samples samples, double spacing_mm);

  Mesh mesh_;
  double spacing_mm_;
  std::vector<Vec3> normals_;
  PointSearch search_;
};

}  // namespace segsurf
