#include "pipeline/methods/lattice/frame.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace segsurf::lattice {

Frame::Frame(const Grid& grid, const VoxelBox& box)
    : low_(box.low),
      axes_(grid.axes()),
      middle_lps_((grid.centre_lps(box.low) + grid.centre_lps(box.high)) / 2),
      pitch_(static_cast<float>(grid.pitch_mm())),
      voxel_size_(static_cast<float>(grid.voxel_size_mm())) {
  const Eigen::Matrix3d to_local = axes_.inverse();
  for (int plane = box.low.plane; plane <= box.high.plane; ++plane) {
    const Vec3 origin = to_local * (grid.centre_lps({low_.column, low_.row, plane}) - middle_lps_);
    origins_.emplace_back(Vec4f::Zero()).head<3>() = origin.cast<float>();
  }
  const Vec4f across = static_cast<float>(grid.across_mm.norm()) * Vec4f::UnitX();
  const Vec4f down = static_cast<float>(grid.down_mm.norm()) * Vec4f::UnitY();
  for (std::size_t plane = 0; plane + 1 < origins_.size(); ++plane) {
    steps_.push_back({across, down, origins_[plane + 1] - origins_[plane]});
  }
  planes_per_mm_ = static_cast<float>(steps_.size()) / (origins_.back() - origins_.front()).z();

  const double reach = middle_lps_.norm() + (grid.centre_lps(box.high) - middle_lps_).norm();
  clearance_ = std::max(0.002F * sides_mm().head<3>().minCoeff(),
                        2 * std::numeric_limits<float>::epsilon() * static_cast<float>(reach));
}

int Frame::long_axis() const {
  int axis = 0;
  sides_mm().maxCoeff(&axis);
  return axis;
}

float Frame::anisotropy() const {
  return sides_mm().maxCoeff() / sides_mm().head<3>().minCoeff();
}

Voxel Frame::nearest_voxel(const Vec4f& point) const {
  std::size_t plane = std::min(first_plane_from(point.z()), origins_.size() - 1);
  if (plane > 0 && point.z() - origins_[plane - 1].z() < origins_[plane].z() - point.z()) --plane;
  const Vec4f offset = point - origins_[plane];
  return {low_.column + static_cast<int>(std::lround(offset.x() / column_step())),
          low_.row + static_cast<int>(std::lround(offset.y() / row_step())),
          low_.plane + static_cast<int>(plane)};
}

Vec4f Frame::from_patient(const Vec3& point_lps) const {
  Vec4f point = Vec4f::Zero();
  point.head<3>() = (axes_.inverse() * (point_lps - middle_lps_)).cast<float>();
  return point;
}

Vec4f Frame::centre(const Voxel& in_grid) const {
  const int plane = std::clamp(in_grid.plane - low_.plane, 0, static_cast<int>(steps_.size()));
  return origins_[plane] + static_cast<float>(in_grid.column - low_.column) * steps_[0][0] +
         static_cast<float>(in_grid.row - low_.row) * steps_[0][1];
}

}  // namespace segsurf::lattice
