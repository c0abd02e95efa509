#include "pipeline/volume/stack.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"

namespace segsurf {
namespace {

constexpr std::string_view kPositions = "ImagePositionPatient (0020,0032)";
/// In pixels: how far rounding may move a tile from a whole shift, and any frame from its plane's
/// origin.
constexpr double kTileSlack = 0.05;
constexpr double kShiftSlack = 0.25;

class Placer {
 public:
  explicit Placer(const FrameStack& stack) : stack_(stack) {
    placed_.grid = {stack.across_mm, stack.down_mm, {}, stack.columns, stack.rows};
    placed_.first_voxels.resize(stack.frames.size());
    Eigen::Matrix3d axes;
    axes << stack.across_mm, stack.down_mm, placed_.grid.normal();
    to_local_ = axes.inverse();
    // Measuring from the lowest frame keeps the result independent of the frames' order.
    const auto height = [this](const FramePosition& frame) {
      const Vec3 local = to_local_ * frame.origin_lps;
      return std::array{local.z(), local.y(), local.x()};
    };
    lowest_lps_ = std::ranges::min(stack.frames, {}, height).origin_lps;
    for (const FramePosition& frame : stack.frames)
      local_.emplace_back(to_local_ * (frame.origin_lps - lowest_lps_));
  }

  PlacedFrames run(Gaps gaps) && {
    if (are_tiles()) align_tiles();
    PlacedPlanes planes = place_planes(
        sightings(),
        {gaps == Gaps::are_thick_slices ? Sighted::images : Sighted::frames, stack_.listed_images});
    check_grid_size(placed_.grid.columns, placed_.grid.rows,
                    static_cast<double>(planes.depths_mm.size()) - 2, kPositions);
    find_anchors(planes.depths_mm);
    for (const double depth : planes.depths_mm)
      placed_.grid.origins_lps.push_back(origin_at(depth));
    for (std::size_t frame = 0; frame < local_.size(); ++frame) {
      const PlacedSighting& placed = planes.sightings[frame];
      check_lattice(frame, placed.slab.depth);
      placed_.first_voxels[frame].plane = placed.first;
      placed_.plane_counts.push_back(placed.end - placed.first);
    }
    placed_.doubts = std::move(planes.doubts);
    return std::move(placed_);
  }

 private:
  /// Whether the frames are windows onto one lattice, as when each is cropped to its segment. A
  /// shift that grows steadily with depth is a tilt instead.
  bool are_tiles() const {
    const Vec3 span = std::ranges::max(local_, {}, [](const Vec3& point) {
      return std::array{point.z(), point.y(), point.x()};
    });
    bool steady = true;
    for (const Vec3& point : local_) {
      const Eigen::Array2d shift = point.head<2>();
      if ((shift - shift.round()).abs().maxCoeff() > kTileSlack) return false;
      const double share = span.z() > kMinSpacingMm ? point.z() / span.z() : 0;
      steady = steady && (point - share * span).head<2>().norm() < 0.5;
    }
    return !steady;
  }

  void align_tiles() {
    Eigen::AlignedBox2d box;
    for (const Vec3& point : local_) box.extend(Eigen::Vector2d(point.head<2>().array().round()));
    check_grid_size(stack_.columns + box.sizes().x(), stack_.rows + box.sizes().y(), 1, kPositions);
    placed_.grid.columns += static_cast<int>(box.sizes().x());
    placed_.grid.rows += static_cast<int>(box.sizes().y());
    for (std::size_t frame = 0; frame < local_.size(); ++frame) {
      const Eigen::Vector2d shift = local_[frame].head<2>().array().round() - box.min().array();
      placed_.first_voxels[frame] = {static_cast<int>(shift.x()), static_cast<int>(shift.y()), 0};
      local_[frame].head<2>() -= shift;
    }
  }

  std::vector<Sighting> sightings() const {
    std::vector<Sighting> all;
    for (std::size_t i = 0; i < local_.size(); ++i) {
      const FramePosition& frame = stack_.frames[i];
      const Voxel& first = placed_.first_voxels[i];
      const auto usable = [](double size_mm) { return size_mm >= kMinSpacingMm ? size_mm : 0; };
      all.push_back({local_[i].z(), frame.segment, usable(frame.spacing_mm),
                     usable(frame.thickness_mm), frame.image, frame.extent});
      if (!frame.extent.isEmpty())
        all.back().extent.translate(Eigen::Vector2d(first.column, first.row));
    }
    return all;
  }

  /// A plane at the very depth of a frame takes that frame's origin, so nothing is resampled.
  void find_anchors(std::span<const double> depths_mm) {
    for (std::size_t frame = 0; frame < local_.size(); ++frame) {
      const Vec3& local = local_[frame];
      if (!std::ranges::binary_search(depths_mm, local.z())) continue;
      std::size_t& known = anchors_.try_emplace(local.z(), frame).first->second;
      if (std::pair(local.y(), local.x()) < std::pair(local_[known].y(), local_[known].x()))
        known = frame;
    }
  }

  Vec3 origin_of(std::size_t frame) const {
    const Voxel& first = placed_.first_voxels[frame];
    return stack_.frames[frame].origin_lps - first.column * stack_.across_mm -
           first.row * stack_.down_mm;
  }

  /// On the line through the nearest two anchors, which follows a tilt.
  Vec3 origin_at(double depth) const {
    auto above = anchors_.lower_bound(depth);
    if (above == anchors_.end()) --above;
    if (above->first == depth || anchors_.size() == 1)
      return origin_of(above->second) + (depth - above->first) * placed_.grid.normal();
    if (above == anchors_.begin()) ++above;
    const auto below = std::prev(above);
    const double share = (depth - below->first) / (above->first - below->first);
    return origin_of(below->second) + share * (origin_of(above->second) - origin_of(below->second));
  }

  void check_lattice(std::size_t frame, double depth) const {
    const Vec3 origin = to_local_ * (origin_at(depth) - lowest_lps_);
    const double shift = (local_[frame] - origin).head<2>().norm();
    if (shift <= kShiftSlack) return;
    throw InputRefused(
        fmt::format("{} puts frame {} on another pixel lattice than the frames around it, {:.2g} "
                    "pixels off; expected a shift of whole pixels",
                    kPositions, frame + 1, shift));
  }

  const FrameStack& stack_;
  Eigen::Matrix3d to_local_;
  Vec3 lowest_lps_;
  std::vector<Vec3> local_;                ///< Each frame's origin: column, row, and depth in mm.
  std::map<double, std::size_t> anchors_;  ///< Frames by depth.
  PlacedFrames placed_;
};

}  // namespace

PlacedFrames place_frames(const FrameStack& stack, Gaps gaps) {
  return Placer(stack).run(gaps);
}

}  // namespace segsurf
