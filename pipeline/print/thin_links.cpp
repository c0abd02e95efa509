// An edge of a triangle passes from cell to cell through squares of the lattice. If each of those
// squares has a corner inside, these corners form a chain, since two in a row are of one cell.
//
// A square without such a corner is no fault in itself: a round surface often just pokes through
// one. So its nearest corner is added only if the samples within two steps of it are none, or are
// not connected. Once no such corner is left, each is beside exactly one group of samples, which
// also holds those beside the next corner. So the chain is whole again.

#include "pipeline/print/thin_links.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <set>

#include "pipeline/base/parallel.h"
#include "pipeline/volume/row_index.h"

namespace segsurf::print {
namespace {

Run run_of(const Voxel& voxel) {
  return {voxel.plane, voxel.row, voxel.column, voxel.column + 1};
}

Voxel voxel_at(const Eigen::Vector3i& place) {
  return {place.x(), place.y(), place.z()};
}

/// Adds the nearest corner of each empty square that a line passes. Its ends are in steps.
void find_empty_squares(const Vec3& from, const Vec3& to, const RowIndex& inside,
                        std::vector<Run>& corners) {
  for (const int axis : {0, 1, 2}) {
    const Eigen::Vector3i across = Eigen::Vector3i::Unit((axis + 1) % 3);
    const Eigen::Vector3i down = Eigen::Vector3i::Unit((axis + 2) % 3);
    const auto [low, high] = std::minmax(from[axis], to[axis]);
    for (int plane = static_cast<int>(low) + 1; plane <= high; ++plane) {
      Vec3 point = from + (plane - from[axis]) / (to[axis] - from[axis]) * (to - from);
      point[axis] = plane;
      const Eigen::Vector3i first = point.cast<int>();
      if (!inside.contains(voxel_at(first)) && !inside.contains(voxel_at(first + across)) &&
          !inside.contains(voxel_at(first + down)) &&
          !inside.contains(voxel_at(first + across + down)))
        corners.push_back(run_of(voxel_at(point.array().round().cast<int>())));
    }
  }
}

/// The voxels beside those places where the parts may have slipped through the samples.
Mask find_suspects(const Mesh& parts, const Grid& grid, const Mask& inside) {
  const RowIndex index(inside.runs());
  const double step_mm = grid.across_mm.norm();
  const auto in_steps = [&](std::uint32_t point) -> Vec3 {
    return (parts.points_lps[point].cast<double>() - grid.origins_lps.front()) / step_mm;
  };
  return Mask(collect<Run>(parts.triangles.size(), 256, [&](std::size_t i, auto& corners) {
    const Triangle& triangle = parts.triangles[i];
    for (std::size_t side = 0; side < 3; ++side) {
      const Vec3 from = in_steps(triangle.at(side));
      const Vec3 to = in_steps(triangle.at((side + 1) % 3));
      // The next triangle has the same edge the other way round.
      if (std::ranges::lexicographical_compare(std::span(to.data(), 3), std::span(from.data(), 3)))
        continue;
      find_empty_squares(from, to, index, corners);
      // A speck may pass through no square at all.
      const Eigen::Vector3i cell = from.cast<int>();
      bool is_empty = true;
      for (int corner = 0; corner < 8 && is_empty; ++corner)
        is_empty = !index.contains(
            voxel_at(cell + Eigen::Vector3i(corner % 2, corner / 2 % 2, corner / 4)));
      if (is_empty) corners.push_back(run_of(voxel_at(from.array().round().cast<int>())));
    }
  }));
}

/// The steps from a voxel to all within two of it.
const std::vector<Eigen::Vector3i>& window() {
  static const auto steps = [] {
    std::vector<Eigen::Vector3i> all(125);
    for (int i = 0; i < 125; ++i) all[i] = {i % 5 - 2, i / 5 % 5 - 2, i / 25 - 2};
    return all;
  }();
  return steps;
}

/// Whether the samples in a voxel's window are one group, and one of them is next to it.
template <class IsInside>
bool is_beside_one_group(const Eigen::Vector3i& middle, const IsInside& is_inside) {
  std::vector<Eigen::Vector3i> found;
  for (const Eigen::Vector3i& step : window()) {
    if (is_inside(voxel_at(middle + step))) found.emplace_back(middle + step);
  }
  const auto are_neighbours = [](const Eigen::Vector3i& a, const Eigen::Vector3i& b) {
    return (a - b).cwiseAbs().maxCoeff() <= 1;
  };
  if (std::ranges::none_of(found, [&](const auto& other) { return are_neighbours(middle, other); }))
    return false;
  // The group of the first sample grows at the front of the list.
  auto group_end = found.begin() + 1;
  for (auto member = found.begin(); member != group_end; ++member) {
    group_end = std::partition(group_end, found.end(),
                               [&](const auto& other) { return are_neighbours(*member, other); });
  }
  return group_end == found.end();
}

Mask find_missing_links(const Mask& suspects, const Mask& inside) {
  const RowIndex sampled(inside.runs());
  auto unsettled =
      collect<Eigen::Vector3i>(suspects.runs().size(), 256, [&](std::size_t i, auto& found) {
        const Run& run = suspects.runs()[i];
        for (int column = run.begin; column < run.end; ++column) {
          const Eigen::Vector3i place(column, run.row, run.plane);
          if (!is_beside_one_group(place, [&](const Voxel& at) { return sampled.contains(at); }))
            found.push_back(place);
        }
      });
  std::set<Run> links;
  for (const Eigen::Vector3i& place : unsettled) links.insert(run_of(voxel_at(place)));

  // A new link may be a second group in the windows of other suspects.
  const RowIndex suspected(suspects.runs());
  const auto is_inside = [&](const Voxel& at) {
    return sampled.contains(at) || links.contains(run_of(at));
  };
  while (!unsettled.empty()) {
    const Eigen::Vector3i link = unsettled.back();
    unsettled.pop_back();
    for (const Eigen::Vector3i& step : window()) {
      const Voxel other = voxel_at(link + step);
      if (!suspected.contains(other) || is_inside(other) ||
          is_beside_one_group(link + step, is_inside))
        continue;
      links.insert(run_of(other));
      unsettled.emplace_back(link + step);
    }
  }
  return Mask(std::vector<Run>(links.begin(), links.end()));
}

/// The mesher joins voxels that share an edge, but not those that share only a corner. This gives a
/// voxel between each such pair.
Mask find_corner_bridges(const Mask& inside) {
  const RowIndex index(inside.runs());
  const RowIndex::Range planes = index.planes();
  return Mask(collect<Run>(planes.end - planes.begin, 8, [&](std::size_t i, auto& bridges) {
    const int plane = planes.begin + static_cast<int>(i);
    const RowIndex::Range rows = index.rows(plane, plane + 1);
    for (int row = rows.begin; row < rows.end; ++row) {
      sweep_rows<4>({index.row(plane, row), index.row(plane, row + 1), index.row(plane + 1, row),
                     index.row(plane + 1, row + 1)},
                    [&](int column, unsigned before, unsigned after) {
                      if (before * after != 8) return;  // Not one bit each, in opposite rows.
                      const int ended = std::countr_zero(before);
                      bridges.push_back(run_of({column, row + ended % 2, plane + ended / 2}));
                    });
    }
  }));
}

}  // namespace

void link_thin_parts(const Mesh& parts, const Grid& grid, UnionSamples& samples) {
  const Mask sampled = samples.inside;
  samples.inside = unite(sampled, find_missing_links(find_suspects(parts, grid, sampled), sampled));
  samples.inside = unite(samples.inside, find_corner_bridges(samples.inside));

  // A link keeps the width of a whole voxel.
  const Mask added = subtract(samples.inside, sampled);
  for (const Run& run : added.runs()) {
    for (int column = run.begin; column < run.end; ++column) {
      const Eigen::Vector3i place(column, run.row, run.plane);
      for (const int axis : {0, 1, 2}) {
        samples.cuts.push_back(EdgeCut::at(voxel_at(place), axis, 0.5));
        samples.cuts.push_back(
            EdgeCut::at(voxel_at(place - Eigen::Vector3i::Unit(axis)), axis, 0.5));
      }
    }
  }
}

}  // namespace segsurf::print
