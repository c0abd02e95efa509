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

/// Whether the samples within two steps of a voxel are one group, and one of them is next to it.
bool is_beside_one_group(const Voxel& middle, const RowIndex& inside) {
  std::vector<Eigen::Vector3i> found;
  for (int i = 0; i < 125; ++i) {
    const Eigen::Vector3i step(i % 5 - 2, i / 5 % 5 - 2, i / 25 - 2);
    if (inside.contains({middle.column + step.x(), middle.row + step.y(), middle.plane + step.z()}))
      found.push_back(step);
  }
  const auto are_neighbours = [](const Eigen::Vector3i& a, const Eigen::Vector3i& b) {
    return (a - b).cwiseAbs().maxCoeff() <= 1;
  };
  if (std::ranges::none_of(found, [&](const auto& step) {
        return are_neighbours(step, {0, 0, 0});
      }))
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
  const RowIndex index(inside.runs());
  return Mask(collect<Run>(suspects.runs().size(), 256, [&](std::size_t i, auto& links) {
    const Run& run = suspects.runs()[i];
    for (int column = run.begin; column < run.end; ++column) {
      const Voxel voxel{column, run.row, run.plane};
      if (!is_beside_one_group(voxel, index)) links.push_back(run_of(voxel));
    }
  }));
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
  Mask suspects = find_suspects(parts, grid, sampled);
  for (;;) {
    const Mask links = find_missing_links(suspects, samples.inside);
    if (links.empty()) break;
    samples.inside = unite(samples.inside, links);
    suspects = subtract(suspects, links);
  }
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
