#include "pipeline/methods/ram/implicit_vector.h"

#include <algorithm>

#include "pipeline/methods/fitting/fallback.h"

namespace segsurf::ram {

ImplicitVector::ImplicitVector(const Grid& grid, const VoxelBox& box)
    : low_(box.low.column - 2, box.low.row - 2, box.low.plane - 2),
      size_(Eigen::Array3i(box.high.column, box.high.row, box.high.plane) + 3 - low_),
      functions_{[](const Vec3& /*point*/) { return 0.0; }} {
  if (size_.cast<double>().prod() > 5e8)
    throw CannotServe("the segments span more than 500 million voxels");
  labels_.resize(index_of({0, 0, size_.z()}));
  Eigen::Matrix3d axes;
  axes << grid.across_mm, grid.down_mm, grid.normal();
  to_local_ = axes.inverse();
  for (const Vec3& origin : grid.origins_lps) origins_.emplace_back(to_local_ * origin);
  for (std::size_t i = 1; i < origins_.size(); ++i)
    ceilings_.push_back((origins_[i - 1].z() + origins_[i].z()) / 2);
}

int ImplicitVector::add(const Mask& mask, Function function) {
  for (const Run& run : mask.runs()) {
    std::fill_n(&labels_[index_of(Eigen::Array3i(run.begin, run.row, run.plane) - low_)],
                run.end - run.begin, functions_.size());
  }
  functions_.push_back(std::move(function));
  return static_cast<int>(functions_.size()) - 1;
}

void ImplicitVector::remove(int label) {
  std::ranges::replace(labels_, label, 0);
  functions_.at(label) = nullptr;
}

ImplicitVector::Candidates ImplicitVector::candidates(const Vec3& point) const {
  Candidates found;
  const Vec3 local = to_local_ * point;
  const auto plane = std::ranges::upper_bound(ceilings_, local.z()) - ceilings_.begin();
  const Vec3 offset = local - origins_[plane];
  const Eigen::Array3d nearest =
      Eigen::Array3d(offset.x(), offset.y(), static_cast<double>(plane)).round() -
      low_.cast<double>();
  if (!((nearest >= 1).all() && (nearest < size_.cast<double>() - 1).all()) ||
      local.z() < origins_.front().z() || local.z() > origins_.back().z()) {
    found.size_ = 1;
    return found;
  }
  for (int row = 0; row < 9; ++row) {
    const std::size_t first =
        index_of(nearest.cast<int>() + Eigen::Array3i(-1, row % 3 - 1, row / 3 - 1));
    for (const std::uint16_t label : std::span(labels_).subspan(first, 3)) {
      if (std::find(found.begin(), found.end(), label) == found.end())
        found.labels_.at(found.size_++) = label;
    }
  }
  return found;
}

int ImplicitVector::label_at(const Vec3& point) const {
  const Candidates found = candidates(point);
  if (found.size_ == 1) return found.labels_[0];
  std::pair best(-kAnyDistance, 0);
  for (const int label : found) best = std::max(best, {functions_[label](point), label});
  return best.second;
}

}  // namespace segsurf::ram
