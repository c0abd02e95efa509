#pragma once

#include <Eigen/SparseCore>
#include <optional>

#include "pipeline/methods/fitting/sphere_map.h"

namespace segsurf::rag {

struct FitOptions {
  /// Control points are added, up to 1,026, until their mesh is this near the shape (root mean
  /// square).
  double tolerance_mm = 0.5;
  /// On the unit sphere, in radians. If none, the one with the least error is searched for.
  std::optional<double> sigma;
  /// 1, 2 and 3 ask for 1,026, 4,098 and 16,386 control points, whatever the tolerance.
  int refinements = 0;
};

/// Pulls the control points within a sphere along with a drag.
struct Attractor {
  Vec3 centre_lps;
  double radius_mm = 0;
  Vec3 drag_mm;
};

/// A rational Gaussian surface: a weighted mean of control points, each with a Gaussian around its
/// node on the unit sphere. Distances there are chords, so there is no seam and no pole.
class RagSurface {
 public:
  /// \pre The shell is one of spherical_shells.
  /// \throw CannotServe
  RagSurface(const Mesh& shell, const FitOptions& options);

  double sigma() const { return sigma_; }
  /// Of the shape's points from the fitted surface at their parameters.
  double rmse_mm() const { return rmse_mm_; }
  std::size_t control_points() const { return static_cast<std::size_t>(controls_.rows()); }
  /// One in each row.
  const Eigen::MatrixX3d& controls_lps() const { return controls_; }

  /// Each control point in reach moves towards the dragged centre, by the drag's length times the
  /// cosine between its way and the drag, if that is positive. Returns how many moved.
  std::size_t attract(const Attractor& attractor);

  /// Costs one sparse product, so it can follow a mouse. It is not certified.
  Mesh tessellate() const;

 private:
  using Basis = Eigen::SparseMatrix<double, Eigen::RowMajor>;
  void fit(const SphereMap& data, const SphereMap& nodes, double sigma);
  /// The control points for the present basis.
  void solve(const SphereMap& data, const SphereMap& nodes);

  double sigma_ = 0;
  double rmse_mm_ = 0;
  Eigen::MatrixX3d controls_;
  /// The blending functions at the points of `triangles_`.
  Basis basis_;
  std::vector<Triangle> triangles_;
};

}  // namespace segsurf::rag
