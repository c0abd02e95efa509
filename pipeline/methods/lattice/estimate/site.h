#pragma once

#include "pipeline/methods/lattice/fan_mesh.h"

namespace segsurf::lattice {

/// A measurement of one label's surface: a boundary edge, or the mean of a patch of them.
struct Site {
  Vec4f point;
  Vec4f normal;     ///< Outward and of unit length, or zero where it is unknown.
  float precision;  ///< One over the variance of the point along the normal.
  float edges;      ///< How many it stands for.
  VertexId vertex;  ///< Of the first of them.
  Label label;
};

/// The mean of sites, each counting by its precision.
///
/// The mean of points on a curved surface lies under it. On a sphere or a cylinder, the chord
/// between two points is square to the sum of their normals; summed over the sites, that gives the
/// depth.
class SiteMean {
 public:
  /// `first` is any site near those that will be added.
  explicit SiteMean(const Site& first)
      : origin_(first.point), sum_{Vec4f::Zero(), Vec4f::Zero(), 0, 0, first.vertex, first.label} {}

  void add(const Site& site) {
    const Vec4f offset = site.precision * (site.point - origin_);
    sum_.point += offset;
    sum_.normal += site.precision * site.normal;
    products_ += offset.cwiseProduct(site.normal);
    sum_.precision += site.precision;
    sum_.edges += site.edges;
  }

  /// Of no sites, it has no edges and no precision.
  Site mean() const {
    Site mean = sum_;
    if (mean.edges == 0) return mean;
    const Vec4f centroid = sum_.point / sum_.precision;
    const Vec4f mean_normal = sum_.normal / sum_.precision;
    const float length = mean_normal.norm() + 1e-20F;
    const float depth =
        (products_.sum() / sum_.precision - mean_normal.dot(centroid)) / (1 + length);
    mean.normal = mean_normal / length;
    mean.point = origin_ + centroid + depth * mean.normal;
    return mean;
  }

 private:
  Vec4f origin_;
  Site sum_;
  Vec4f products_ = Vec4f::Zero();
};

}  // namespace segsurf::lattice
