#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "pipeline/volume/mask.h"

namespace segsurf::ram {

/// The paper's vector of implicit functions. Each counts only within a voxel or so of its own mask,
/// and the background, whose function is 0, only within that of a voxel that no mask has.
class ImplicitVector {
 public:
  using Function = std::function<double(const Vec3&)>;

  /// All masks will lie within the box.
  ImplicitVector(const Grid& grid, const VoxelBox& box);

  /// Returns the new region's label, from 1. It takes its voxels from any earlier region.
  int add(const Mask& mask, Function function);
  /// Its voxels become background.
  void remove(int label);

  /// The label whose function is largest; 0 for the background.
  int label_at(const Vec3& point) const;

  /// The labels that count at a point.
  class Candidates {
   public:
    const std::uint16_t* begin() const { return labels_.data(); }
    const std::uint16_t* end() const { return labels_.data() + size_; }

   private:
    friend ImplicitVector;
    std::array<std::uint16_t, 27> labels_{};
    std::size_t size_ = 0;
  };
  Candidates candidates(const Vec3& point) const;

 private:
  std::size_t index_of(const Eigen::Array3i& at) const {
    return at.x() + size_.x() * (at.y() + static_cast<std::size_t>(size_.y()) * at.z());
  }

  Eigen::Array3i low_;
  Eigen::Array3i size_;
  Eigen::Matrix3d to_local_;
  std::vector<Vec3> origins_;
  /// Where each plane ends and the next begins.
  std::vector<double> ceilings_;
  std::vector<std::uint16_t> labels_;
  std::vector<Function> functions_;
};

}  // namespace segsurf::ram
