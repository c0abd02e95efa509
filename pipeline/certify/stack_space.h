#pragma once

#include <vector>

#include "pipeline/certify/gauge.h"
#include "pipeline/volume/grid.h"

namespace segsurf {

/// Coordinates that follow a grid: columns, rows, and the depth in mm. They are an affine image of
/// patient space, sheared by the stack's mean tilt. What is left of each plane's shift is its
/// drift.
///
/// Between two planes the drift changes linearly. A voxel is what lies within half a step of its
/// centre along the lattice's lines, so with the drift taken off it is a box.
class StackSpace {
 public:
  explicit StackSpace(const Grid& grid);

  /// Takes a step in these coordinates to one in patient space.
  const Eigen::Matrix3d& to_lps() const { return to_lps_; }
  Vec3 from_lps(const Vec3f& point) const {
    return from_lps_ * (point.cast<double>() - origin_lps_);
  }

  int planes() const { return static_cast<int>(origins_.size()); }
  /// Planes beyond the grid's are at an infinite depth.
  double depth(int plane) const;
  /// Where a plane's voxels begin, and those of the plane before it end.
  double floor(int plane) const;
  /// Slab s lies between planes s and s + 1. Slabs -1 and planes() - 1 have no end.
  int slab_at(double depth) const;
  /// The drift at a depth within a slab. Its third coordinate is 0.
  Vec3 drift(int slab, double depth) const {
    const Slab& own = slabs_[slab + 1];
    return own.drift + depth * own.slope;
  }

  /// Half the longest diagonal of the cells between two planes.
  double half_diagonal(const Gauge& gauge, int first_plane, int last_plane) const;

  /// Between two depths the drift changes by no more than `per_mm` of their distance, or `in_all`.
  struct Wobble {
    double per_mm = 0;
    double in_all = 0;
  };
  Wobble wobble(const Gauge& gauge) const;

 private:
  struct Slab {
    Vec3 drift;  ///< Continued to depth 0.
    Vec3 slope;
  };

  Vec3 origin_lps_;
  Eigen::Matrix3d to_lps_;
  Eigen::Matrix3d from_lps_;
  std::vector<Vec3> origins_;
  std::vector<Slab> slabs_;
};

}  // namespace segsurf
