#include "pipeline/volume/stack.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"

namespace segsurf {
namespace {

constexpr std::string_view kPositions = "ImagePositionPatient (0020,0032)";
/// In pixels: how far rounding may move a frame within its plane.
constexpr double kShiftSlack = 0.05;

class Placer {
 public:
  explicit Placer(const FrameStack& stack) : stack_(stack), order_(stack.frames.size()) {
    placed_.grid = {stack.across_mm, stack.down_mm, {}, stack.columns, stack.rows};
    placed_.first_voxels.resize(stack.frames.size());
    Eigen::Matrix3d axes;
    axes << stack.across_mm, stack.down_mm, placed_.grid.normal();
    const Eigen::Matrix3d to_local = axes.inverse();
    for (const FramePosition& frame : stack.frames) {
      local_.emplace_back(to_local * (frame.origin_lps - stack.frames.front().origin_lps));
    }
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::stable_sort(order_, {}, [this](std::size_t frame) { return local_[frame].z(); });
  }

  PlacedFrames run(Gaps gaps) && {
    if (are_tiles()) align_tiles();
    find_planes();
    const std::vector<double> steps = count_steps(gaps);
    check_grid_size(placed_.grid.columns, placed_.grid.rows,
                    std::accumulate(steps.begin(), steps.end(), 1.0), kPositions);
    std::vector<Vec3>& origins = placed_.grid.origins_lps;
    origins.assign(2, origin(firsts_.front()));
    std::vector<int> plane_of{1};
    for (std::size_t i = 0; i < steps.size(); ++i) {
      const Vec3 from = origin(firsts_[i]);
      const Vec3 step = (origin(firsts_[i + 1]) - from) / steps[i];
      for (int n = 1; n <= steps[i]; ++n) origins.emplace_back(from + n * step);
      plane_of.push_back(static_cast<int>(origins.size()) - 1);
    }
    const Vec3 before = steps.empty() ? lone_step() : origins[2] - origins[1];
    const Vec3 after = steps.empty() ? before : origins.back() - origins[origins.size() - 2];
    origins.front() -= before;
    origins.emplace_back(origins.back() + after);
    for (Voxel& voxel : placed_.first_voxels) voxel.plane = plane_of[voxel.plane];
    return std::move(placed_);
  }

 private:
  /// Whether the frames are windows onto one lattice, as when each is cropped to its segment. A
  /// shift that grows steadily with depth is a tilt instead.
  bool are_tiles() const {
    const Vec3& low = local_[order_.front()];
    const Vec3 span = local_[order_.back()] - low;
    bool steady = true;
    for (const Vec3& point : local_) {
      const Eigen::Array2d shift = point.head<2>();
      if ((shift - shift.round()).abs().maxCoeff() > kShiftSlack) return false;
      const double share = span.z() > kMinSpacingMm ? (point.z() - low.z()) / span.z() : 0;
      steady = steady && (point - low - share * span).head<2>().norm() < 0.5;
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

  Vec3 origin(std::size_t frame) const {
    const Voxel& first = placed_.first_voxels[frame];
    return stack_.frames[frame].origin_lps - first.column * stack_.across_mm -
           first.row * stack_.down_mm;
  }

  void find_planes() {
    const double same_mm =
        std::min(0.01, 0.1 * std::min(stack_.across_mm.norm(), stack_.down_mm.norm()));
    for (const std::size_t frame : order_) {
      if (firsts_.empty() || local_[frame].z() - local_[firsts_.back()].z() > same_mm)
        firsts_.push_back(frame);
      if ((local_[frame] - local_[firsts_.back()]).head<2>().norm() > 3 * kShiftSlack) {
        throw InputRefused(
            fmt::format("{} puts frames {} and {} in one plane but on different pixel lattices; "
                        "expected a shift "
                        "of whole pixels",
                        kPositions, firsts_.back() + 1, frame + 1));
      }
      placed_.first_voxels[frame].plane = static_cast<int>(firsts_.size()) - 1;
    }
  }

  /// For each gap between planes that have frames, the number of pitches in it.
  std::vector<double> count_steps(Gaps gaps) const {
    std::vector<double> steps;
    for (std::size_t i = 1; i < firsts_.size(); ++i)
      steps.push_back(local_[firsts_[i]].z() - local_[firsts_[i - 1]].z());
    if (steps.empty() || gaps == Gaps::are_thick_slices)
      return std::vector<double>(steps.size(), 1);
    std::vector<double> pitches;
    pitches.reserve(firsts_.size());
    for (const std::size_t frame : firsts_) pitches.push_back(stack_.frames[frame].spacing_mm);
    const double least_gap = std::ranges::min(steps);
    const auto [low, high] = std::ranges::minmax(pitches);
    const auto agrees = [&](double pitch) {
      return std::abs(least_gap / pitch - std::max(1.0, std::round(least_gap / pitch))) <= 0.1;
    };
    if (low < kMinSpacingMm || (high - low < kMinSpacingMm && !agrees(low)))
      std::ranges::fill(pitches, least_gap);
    for (std::size_t i = 0; i < steps.size(); ++i) {
      steps[i] = std::max(1.0, std::nearbyint(2 * steps[i] / (pitches[i] + pitches[i + 1])));
    }
    return steps;
  }

  Vec3 lone_step() const {
    const FramePosition& frame = stack_.frames[firsts_.front()];
    const double step = frame.spacing_mm >= kMinSpacingMm ? frame.spacing_mm : frame.thickness_mm;
    if (step < kMinSpacingMm || step > kMaxCoordinateMm) {
      throw InputRefused(
          "all frames lie in one plane, whose thickness is unknown; expected a positive "
          "SpacingBetweenSlices (0018,0088) or SliceThickness (0018,0050)");
    }
    return step * placed_.grid.normal();
  }

  const FrameStack& stack_;
  std::vector<Vec3> local_;          ///< Each frame's origin: column, row, and depth in mm.
  std::vector<std::size_t> order_;   ///< Frames by depth.
  std::vector<std::size_t> firsts_;  ///< A frame of each plane.
  PlacedFrames placed_;
};

}  // namespace

PlacedFrames place_frames(const FrameStack& stack, Gaps gaps) {
  return Placer(stack).run(gaps);
}

}  // namespace segsurf
