#include "pipeline/methods/lar/boundary.h"

#include <algorithm>
#include <map>

#include "pipeline/base/parallel.h"

namespace segsurf::lar {
namespace {

/// Consecutive voxels of one segment, by their numbers in a brick.
struct Stretch {
  int segment;
  int begin;
  int end;
};
using Bricks = std::map<Place, std::vector<Stretch>>;

/// Only bricks that are not empty. Their stretches are in order.
Bricks cut_into_bricks(const Segmentation& segmentation, const Brick& brick) {
  Bricks bricks;
  const int side = brick.side;
  for (int segment = 0; segment < std::ssize(segmentation.segments); ++segment) {
    for (const Run& run : segmentation.segments[segment].mask.runs()) {
      for (int low = run.begin / side * side; low < run.end; low += side) {
        const int first = brick.voxel({-low, run.row % side, run.plane % side});
        bricks[{low, run.row / side * side, run.plane / side * side}].push_back(
            {segment, first + std::max(run.begin, low), first + std::min(run.end, low + side)});
      }
    }
  }
  return bricks;
}

void add_brick_boundary(const Bricks::value_type& entry, const Brick& brick,
                        const Operator& boundary, std::vector<std::pair<int, Face>>& faces) {
  const auto& [low, stretches] = entry;
  std::vector<int> segments;
  for (const Stretch& stretch : stretches) {
    if (segments.empty() || segments.back() != stretch.segment) segments.push_back(stretch.segment);
  }
  Operator chains(boundary.cols(), std::ssize(segments));
  int column = -1;
  for (const Stretch& stretch : stretches) {
    if (column < 0 || segments[column] != stretch.segment) chains.startVec(++column);
    for (int voxel = stretch.begin; voxel < stretch.end; ++voxel)
      chains.insertBack(voxel, column) = 1;
  }
  chains.finalize();
  const Operator product = (boundary * chains).pruned();
  for (column = 0; column < product.cols(); ++column) {
    for (Operator::InnerIterator face(product, column); face; ++face) {
      const Place at = brick.corner_of(face.index());
      faces.emplace_back(segments[column], Face{{low[0] + at[0], low[1] + at[1], low[2] + at[2]},
                                                static_cast<std::int16_t>(face.index() % 3),
                                                static_cast<std::int16_t>(face.value())});
    }
  }
}

/// A face between two bricks comes from both, with opposite signs.
void cancel_doubles(std::vector<Face>& faces) {
  std::ranges::sort(faces, {},
                    [](const Face& face) { return 4 * key_of(face.corner) + face.axis; });
  std::size_t kept = 0;
  for (const Face& face : faces) {
    if (kept > 0 && faces[kept - 1].corner == face.corner && faces[kept - 1].axis == face.axis) {
      --kept;
    } else {
      faces[kept++] = face;
    }
  }
  faces.resize(kept);
}

}  // namespace

std::vector<std::vector<Face>> find_boundaries(const Segmentation& segmentation, int brick_side) {
  const Brick brick{brick_side};
  const Operator boundary = brick.boundary_of_voxels();
  const Bricks bricks = cut_into_bricks(segmentation, brick);
  std::vector<const Bricks::value_type*> entries;
  for (const auto& entry : bricks) entries.push_back(&entry);
  const auto found = collect<std::pair<int, Face>>(
      entries.size(), 4,
      [&](std::size_t i, auto& faces) { add_brick_boundary(*entries[i], brick, boundary, faces); });
  std::vector<std::vector<Face>> boundaries(segmentation.segments.size());
  for (const auto& [segment, face] : found) boundaries[segment].push_back(face);
  for_each_index(boundaries.size(), 1, [&](std::size_t i) { cancel_doubles(boundaries[i]); });
  return boundaries;
}

}  // namespace segsurf::lar
