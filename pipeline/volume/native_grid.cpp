// A mask that was sampled on its own grid changes from nearly every slice to the next. An enlarged
// one changes only at the borders of its native voxels. So may a drawing of blocks, though, and the
// tests in count_convincing_repeats tell the two apart.

#include "pipeline/volume/native_grid.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "pipeline/base/parallel.h"
#include "pipeline/volume/native_cuts.h"
#include "pipeline/volume/repeat_pattern.h"

namespace segsurf {
namespace {

/// The evidence that an axis needs: changes, slices that repeat between two consecutive borders,
/// ...
constexpr std::size_t kLeastChanges = 7;
constexpr int kLeastRepeats = 6;
constexpr int kLeastRepeatsIfOthersAre = 3;
/// ... the share of the changes that are at the border after the last one's, ...
constexpr double kLeastConsecutive = 0.75;
/// ... different rates at which the slices' areas bend, where a ramp or a grating has one, ...
constexpr std::size_t kLeastBends = 4;
/// ... and corners for each change, where separate blocks have a half.
constexpr double kLeastCornersPerChange = 1.25;
/// How far a plane may be from its place in an even stack, in pitches.
constexpr double kEvenStack = 0.05;

std::uint64_t scramble(std::uint64_t value) {
  value = (value ^ value >> 31U) * 0x9E3779B97F4A7C15U;
  return (value ^ value >> 29U) * 0xBF58476D1CE4E5B9U;
}

/// What differs between each slice of an axis and the one before.
struct SliceChanges {
  /// A sum of hashes of what begins in the slice, less what ends. 0 if the slices are equal.
  std::vector<std::uint64_t> contents;
  std::vector<std::int64_t> areas;

  explicit SliceChanges(int slices) : contents(slices + 1), areas(slices + 1) {}

  void add(int begin, int end, std::uint64_t hash, int area) {
    contents[begin] += hash;
    contents[end] -= hash;
    areas[begin] += area;
    areas[end] -= area;
  }
};

std::array<SliceChanges, 3> find_slice_changes(const Segmentation& segmentation) {
  const Grid& grid = segmentation.grid;
  std::array changes{SliceChanges(grid.columns), SliceChanges(grid.rows),
                     SliceChanges(grid.planes())};
  for (std::size_t segment = 0; segment < segmentation.segments.size(); ++segment) {
    const auto hash = [segment](std::uint64_t a, std::uint64_t b, std::uint64_t c) {
      return scramble(scramble((segment + 1) << 48U | a << 32U | b << 16U | c));
    };
    for (const auto& [plane, row, begin, end] : segmentation.segments[segment].mask.runs()) {
      changes[0].add(begin, end, hash(plane, row, 0), 1);
      changes[1].add(row, row + 1, hash(plane, begin, end), end - begin);
      changes[2].add(plane, plane + 1, hash(row, begin, end), end - begin);
    }
  }
  return changes;
}

/// The runs that are neither in the row before nor in the plane before, up to `enough`.
double count_corners(const Segmentation& segmentation, double enough) {
  double corners = 0;
  for (const Segment& segment : segmentation.segments) {
    const auto runs = segment.mask.runs();
    for (const auto& [plane, row, begin, end] : runs) {
      if (std::ranges::binary_search(runs, Run{plane, row - 1, begin, end}) ||
          std::ranges::binary_search(runs, Run{plane - 1, row, begin, end})) {
        continue;
      }
      if (++corners >= enough) return corners;
    }
  }
  return corners;
}

/// The slices that repeat between two consecutive borders. 0 if the shape may be a drawing.
int count_convincing_repeats(const RepeatPattern& pattern, std::span<const int> places,
                             const SliceChanges& changes, const Segmentation& segmentation) {
  int consecutive = 0;
  int repeats = 0;
  std::set<std::int64_t> bends;
  for (std::size_t i = 1; i < places.size(); ++i) {
    if (pattern.borders[i] != pattern.borders[i - 1] + 1) continue;
    ++consecutive;
    repeats += places[i] - places[i - 1] - 1;
    bends.insert(std::abs(changes.areas[places[i]] - changes.areas[places[i - 1]]));
  }
  const auto count = static_cast<double>(places.size());
  const double corners = kLeastCornersPerChange * count;
  const bool convinces = consecutive >= kLeastConsecutive * (count - 1) &&
                         bends.size() >= kLeastBends &&
                         count_corners(segmentation, corners) >= corners;
  return convinces ? repeats : 0;
}

NativeGrid::Axis unchanged_axis(int slices) {
  NativeGrid::Axis axis{.count = slices};
  for (int slice = 0; slice <= slices; ++slice) axis.stands_for.push_back({slice, slice + 1});
  return axis;
}

struct FoundAxis {
  NativeGrid::Axis axis;
  int repeats = 0;
};

/// Slices [begin, end) are the input's. Its edges may cut through native voxels, so that changes
/// there are no evidence.
std::optional<FoundAxis> find_axis(const SliceChanges& changes, int begin, int end,
                                   const Segmentation& segmentation) {
  std::vector<int> places;
  for (int slice = begin + 1; slice < end; ++slice) {
    if (changes.contents[slice] != 0) places.push_back(slice);
  }
  if (places.size() < kLeastChanges) return {};
  std::optional<RepeatPattern> pattern = find_repeat_pattern(places);
  if (!pattern) return {};
  const int repeats = count_convincing_repeats(*pattern, places, changes, segmentation);
  if (repeats < kLeastRepeatsIfOthersAre) return {};

  const auto native_slices = [&](int slices) {
    return std::max(1, static_cast<int>(std::lround(slices / pattern->pitch)));
  };
  std::vector<int>& borders = pattern->borders;
  borders.insert(borders.begin(), -native_slices(places.front() - begin));
  borders.push_back(borders.back() + native_slices(end - places.back()));
  places.insert(places.begin(), begin);
  places.push_back(end);

  const int zero = borders.front() - begin;  // An empty margin before `begin` stays one slice.
  NativeGrid::Axis axis{std::vector<std::array<int, 2>>(changes.contents.size()),
                        borders.back() - zero + begin,
                        pattern->first + (zero + 0.5) * pattern->pitch, pattern->pitch};
  for (std::size_t i = 0; i < places.size(); ++i) {
    axis.stands_for[places[i]] = {borders[i] - zero,
                                  borders[std::min(i + 1, places.size() - 1)] - zero};
  }
  return FoundAxis{std::move(axis), repeats};
}

Vec3 mean_plane_step(const Grid& grid) {
  return (grid.origins_lps.back() - grid.origins_lps.front()) / (grid.planes() - 1);
}

bool is_even_stack(const Grid& grid) {
  const Vec3 step = mean_plane_step(grid);
  for (int plane = 0; plane < grid.planes(); ++plane) {
    const Vec3 even = grid.origins_lps.front() + plane * step;
    if ((grid.origins_lps[plane] - even).norm() > kEvenStack * step.norm()) return false;
  }
  return true;
}

/// The centres of the native planes, in the input's planes. The first and last native voxels end
/// where the input does, even if that is short of their borders.
std::vector<double> plane_centres(const NativeGrid::Axis& axis, int input_planes) {
  std::vector<double> centres(axis.count);
  for (int k = 0; k < axis.count; ++k) centres[k] = axis.first_centre + k * axis.pitch;
  const auto end_at = [](double edge, double inward, double& outermost, double& margin) {
    const double depth = std::max((outermost - edge) * inward, 0.5);
    outermost = edge + inward * depth;
    margin = edge - inward * depth;
  };
  end_at(0.5, 1, centres[1], centres.front());
  end_at(input_planes - 1.5, -1, centres[axis.count - 2], centres.back());
  return centres;
}

}  // namespace

std::optional<NativeGrid> NativeGrid::find(const Segmentation& segmentation) {
  const Grid& grid = segmentation.grid;
  const VoxelBox whole{{0, 0, 1}, {grid.columns - 1, grid.rows - 1, grid.planes() - 2}};
  for (const Segment& segment : segmentation.segments) {
    const auto is_outside = [&whole](const Run& run) {
      return run.begin < 0 || run.end > whole.high.column + 1 || run.row < 0 ||
             run.row > whole.high.row || run.plane < 1 || run.plane > whole.high.plane;
    };
    if (std::ranges::any_of(segment.mask.runs(), is_outside)) return {};
  }
  const auto changes = find_slice_changes(segmentation);
  const std::array slices{grid.columns, grid.rows, grid.planes()};
  std::array<Axis, 3> axes;
  int most_repeats = 0;
  for (int axis = 0; axis < 3; ++axis) {
    axes[axis] = unchanged_axis(slices[axis]);
    if (axis == 2 && !is_even_stack(grid)) continue;
    const int margin = axis == 2 ? 1 : 0;
    auto found = find_axis(changes[axis], margin, slices[axis] - margin, segmentation);
    const auto knows_more = [&](const Segment& segment) {
      return segment.cuts && vary_within(*segment.cuts, axis, found->axis);
    };
    if (!found || std::ranges::any_of(segmentation.segments, knows_more)) continue;
    axes[axis] = std::move(found->axis);
    most_repeats = std::max(most_repeats, found->repeats);
  }
  if (most_repeats < kLeastRepeats) return {};
  return NativeGrid(grid, std::move(axes));
}

NativeGrid::NativeGrid(const Grid& enlarged, std::array<Axis, 3> axes)
    : axes_(std::move(axes)),
      grid_{enlarged.across_mm * axes_[0].pitch, enlarged.down_mm * axes_[1].pitch,
            enlarged.origins_lps, axes_[0].count, axes_[1].count} {
  if (axes_[2].pitch > 1) {
    grid_.origins_lps.clear();
    for (const double centre : plane_centres(axes_[2], enlarged.planes())) {
      grid_.origins_lps.emplace_back(enlarged.origins_lps.front() +
                                     centre * mean_plane_step(enlarged));
    }
  }
  for (Vec3& origin : grid_.origins_lps)
    origin += axes_[0].first_centre * enlarged.across_mm + axes_[1].first_centre * enlarged.down_mm;
}

Vec3 NativeGrid::spacing_mm() const {
  return grid_.sides_mm();
}

std::array<double, 2> NativeGrid::end_shares(int axis) const {
  const Axis& own = axes_.at(axis);
  const auto in_native_slices = [&own](double slice) {
    return (slice - own.first_centre) / own.pitch;
  };
  const auto slices = static_cast<double>(own.stands_for.size() - 1);
  return {0.5 - in_native_slices(-0.5), in_native_slices(slices - 0.5) - (own.count - 1.5)};
}

EdgeCuts NativeGrid::reduce(const EdgeCuts& cuts) const {
  return to_native(cuts, axes_);
}

Mask NativeGrid::reduce(const Mask& mask) const {
  std::vector<Run> runs;
  for (const Run& run : mask.runs()) {
    const auto [first_plane, end_plane] = axes_[2].stands_for[run.plane];
    const auto [first_row, end_row] = axes_[1].stands_for[run.row];
    for (int plane = first_plane; plane < end_plane; ++plane) {
      for (int row = first_row; row < end_row; ++row) {
        runs.push_back(
            {plane, row, axes_[0].stands_for[run.begin][0], axes_[0].stands_for[run.end][0]});
      }
    }
  }
  return Mask(std::move(runs));
}

}  // namespace segsurf
