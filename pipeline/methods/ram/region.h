#pragma once

#include <functional>
#include <optional>

#include "pipeline/mesh/operations.h"
#include "pipeline/mesh/point_search.h"
#include "pipeline/volume/segmentation.h"

namespace segsurf::ram {

/// One segment as oriented points and an implicit function. For one thread.
class Region {
 public:
  /// \throw CannotServe
  static Region of(const Segment& segment, const Grid& grid);

  /// About the depth in mm below the surface; negative outside. Meaningful near the surface.
  double operator()(const Vec3& point) const;

  const std::vector<Vec3>& points() const { return search_.points(); }
  const std::vector<Vec3>& normals() const { return normals_; }
  double distance_mm(const Vec3& point) const { return search_.nearest(point).distance; }
  /// Volume over area: half of a tube's radius.
  double thickness_mm() const { return thickness_mm_; }

  /// An island or a cavity that is too small for the Poisson function, and is taken as it is.
  struct Speck {
    Samples samples;
    double diagonal_mm = 0;
  };
  const std::vector<Speck>& specks() const { return specks_; }

  /// Moves the surface outward, but for the specks.
  void grow(double mm) { offset_mm_ += mm; }

 private:
  Region(Samples samples, double thickness_mm, double voxel_mm);
  void add_specks(std::span<const Mesh> shells);

  double thickness_mm_;
  double offset_mm_ = 0;
  std::function<double(const Vec3&)> indicator_;
  std::vector<Vec3> normals_;
  PointSearch search_;
  /// At each point, the indicator and how fast it rises outward.
  std::vector<double> levels_;
  std::vector<double> slopes_;
  std::vector<Speck> specks_;
  /// The samples of all specks.
  std::optional<PointSearch> speck_search_;
  std::vector<Vec3> speck_normals_;
};

}  // namespace segsurf::ram
