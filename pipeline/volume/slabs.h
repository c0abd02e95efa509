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

/// Depths closer than this are one plane, at any pitch that a scanner has.
inline constexpr double kSamePlaneMm = 0.03;

/// Gives thickness to the planes of outlines from their depths alone. place_planes (planes.h) does
/// the work, and takes more evidence.
/// \pre There is a depth.
/// \throw InputRefused if all lie in one plane, or too many planes are needed.
SlabStack stack_slabs(std::span<const std::vector<double>> depths);

}  // namespace segsurf
