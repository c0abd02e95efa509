#pragma once

#include "pipeline/methods/lattice/estimate/quadric.h"
#include "pipeline/methods/lattice/estimate/scales.h"

namespace segsurf::lattice {

/// The surface at one scale. For each patch: a quadric about its point, and a misfit from 0 where
/// that explains the edges around to 1 where it is of no use.
struct ScaleFit {
  Buffer<LocalQuadric> quadrics;
  Buffer<float> misfits;
};

/// Fits each part of the surface at the widest scale that explains its edges, and returns the
/// result on the finest patches. `widest` has a fit for each of the widest patches.
/// Where the surface faces along an axis, 1 + `lenience` on that axis times as much is explained.
ScaleFit fit_scales(const Scales& scales, Buffer<LocalQuadric> widest, const EdgeSites& edges,
                    const Vec4f& lenience);

/// Blends the quadrics of one patch and its neighbours, for the patch's members.
class QuadricBlend {
 public:
  struct Result {
    LocalQuadric quadric;  ///< About the point asked for. All zero if the misfit is 1.
    float misfit = 1;
  };

  QuadricBlend(const Patches& patches, const ScaleFit& fit, std::uint32_t patch);

  /// Each quadric counts less the farther its patch is, the more that faces away from `normal`, and
  /// the greater its misfit.
  Result at(const Vec4f& point, const Vec4f& normal) const;

 private:
  static constexpr std::size_t kRoom = Patches::kMostLinks + 1;

  /// The sites of four patches, one to a lane. Unused lanes have no edges.
  struct FourSites {
    std::array<Eigen::Array4f, 3> offset;  ///< From the origin.
    std::array<Eigen::Array4f, 3> normal;
    Eigen::Array4f edges;
    Eigen::Array4f trust;
  };

  Vec4f origin_;
  std::array<FourSites, kRoom / 4> sites_;
  /// All about the origin, so that only their sum has to be moved to a member.
  std::array<LocalQuadric, kRoom> quadrics_;
  std::size_t count_ = 0;
  float per_square_mm_;
};

}  // namespace segsurf::lattice
