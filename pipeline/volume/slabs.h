#pragma once

#include <span>
#include <vector>

namespace segsurf {

/// The depths, in mm, that a plane of contours stands for.
struct Slab {
  double depth = 0;
  double low = 0;
  double high = 0;
};

struct SlabStack {
  /// For each outline, a slab for each of its planes.
  std::vector<std::vector<Slab>> slabs;
  /// The depths at which to sample them, with one beyond each end.
  std::vector<double> planes;
};

/// Depths closer than this are one plane.
inline constexpr double kSamePlaneMm = 0.03;

/// Gives thickness to planes, knowing nothing of the images that they were drawn on.
///
/// An outline's neighbouring planes meet half-way if their gap is about its usual one, or repeats.
/// Across any other gap the outline is taken to stop, half a pitch beyond its plane.
/// \pre Each outline's depths ascend by more than kSamePlaneMm, and there is one.
/// \throw InputRefused if all lie in one plane, or too many planes are needed.
SlabStack stack_slabs(std::span<const std::vector<double>> depths);

}  // namespace segsurf
