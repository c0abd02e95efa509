#pragma once

#include <cstdint>
#include <vector>

#include "pipeline/volume/mask.h"

namespace segsurf::lattice {

/// The step from a voxel centre to the next along an axis. Indices are the layer's.
struct LatticeEdge {
  std::uint16_t column;
  std::uint16_t row;
  std::uint16_t plane;
  std::uint8_t axis;
  /// +1 if the vertex's first label is at the edge's start, so that the edge points out of it.
  std::int8_t outward;
};

/// The space in which a layer is meshed: millimetres along the grid's own axes, from the layer's
/// middle, so that single precision is ample.
class Frame {
 public:
  Frame(const Grid& grid, const VoxelBox& box);

  Vec4f start(const LatticeEdge& edge) const {
    return origins_[edge.plane] + edge.column * steps_[0][0] + edge.row * steps_[0][1];
  }
  const Vec4f& step(const LatticeEdge& edge) const { return steps_[edge.plane][edge.axis]; }
  Vec4f middle(const LatticeEdge& edge) const { return start(edge) + 0.5F * step(edge); }
  /// Of the voxel at an edge's start.
  float voxel_volume(const LatticeEdge& edge) const {
    return column_step() * row_step() * steps_[edge.plane][2].z();
  }
  /// In the grid's indices.
  Voxel start_voxel(const LatticeEdge& edge) const {
    return {low_.column + edge.column, low_.row + edge.row, low_.plane + edge.plane};
  }

  /// Each plane's first voxel centre.
  const std::vector<Vec4f>& origins() const { return origins_; }
  float column_step() const { return steps_[0][0].x(); }
  float row_step() const { return steps_[0][1].y(); }
  float pitch() const { return pitch_; }
  /// Of a typical voxel. The fourth is 0.
  Vec4f sides_mm() const { return {column_step(), row_step(), pitch_, 0}; }
  /// Along which a voxel is longest.
  int long_axis() const;
  float voxel_size() const { return voxel_size_; }
  /// The longest side of a voxel over its shortest.
  float anisotropy() const;
  /// How far a surface stays from voxel centres, so that rounding it cannot carry it over one.
  float clearance() const { return clearance_; }

  /// The first plane whose depth is `z` or more, or the number of planes.
  std::size_t first_plane_from(float z) const;
  /// The voxel nearest a point, in the grid's indices.
  Voxel nearest_voxel(const Vec4f& point) const;
  Vec4f centre(const Voxel& in_grid) const;

  Vec4f from_patient(const Vec3& point_lps) const;
  Vec3f to_patient(const Vec4f& point) const {
    return (axes_ * point.head<3>().cast<double>() + middle_lps_).cast<float>();
  }
  Vec3f direction_to_patient(const Vec4f& direction) const {
    return (axes_ * direction.head<3>().cast<double>()).normalized().cast<float>();
  }

 private:
  Voxel low_;
  Eigen::Matrix3d axes_;
  Vec3 middle_lps_;
  std::vector<Vec4f> origins_;
  std::vector<std::array<Vec4f, 3>> steps_;
  float pitch_;
  float voxel_size_;
  float clearance_;
  float planes_per_mm_;
};

inline std::size_t Frame::first_plane_from(float z) const {
  const float guess = (z - origins_.front().z()) * planes_per_mm_ + 1;
  auto plane =
      static_cast<std::size_t>(std::clamp(guess, 0.0F, static_cast<float>(origins_.size())));
  while (plane > 0 && origins_[plane - 1].z() >= z) --plane;
  while (plane < origins_.size() && origins_[plane].z() < z) ++plane;
  return plane;
}

}  // namespace segsurf::lattice
