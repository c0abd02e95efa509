#pragma once

#include <cstdint>
#include <functional>

#include "pipeline/volume/segmentation.h"

namespace segsurf::testing {

/// A shape as its signed distance in mm, negative inside. All lie in a cube of kShapeSideMm.
using TrueShape = std::function<double(const Vec3&)>;
inline constexpr double kShapeSideMm = 72;

/// A ring, turned at random: saddles and domes, and slopes of every steepness.
TrueShape ring_shape(std::uint32_t seed, double tube_radius_mm);

/// Covers the shapes' cube.
Grid shape_grid(const Vec3& spacing_mm);
Mask sampled(const TrueShape& shape, const Grid& grid);
/// The shape's distances at points `native_mm` apart, one of them at `offset_mm`, copied to all
/// space by nearest neighbour. An axis whose spacing is 0 is left as it is.
TrueShape in_steps(const TrueShape& shape, const Vec3& native_mm, const Vec3& offset_mm);
/// Samples the shape in such steps.
Mask sampled_and_enlarged(const TrueShape& shape, const Grid& grid, const Vec3& native_mm,
                          const Vec3& offset_mm);

/// Where a shape cuts the edges that leave a mask, by linear interpolation of its distances.
std::shared_ptr<const EdgeCuts> cuts_of(const TrueShape& shape, const Mask& mask, const Grid& grid);

/// Weighted by area, and of the triangles themselves: a printer sees no stored normals.
struct ShapeError {
  double rms_mm = 0;
  double mean_degrees = 0;
  /// The share of the area that faces more than 20 degrees away.
  double askew = 0;
};
ShapeError error_from(const TrueShape& shape, const Mesh& mesh);

}  // namespace segsurf::testing
