#include "pipeline/volume/mask.h"

#include <algorithm>
#include <utility>

namespace segsurf {
namespace {

std::pair<int, int> row_of(const Run& run) {
  return {run.plane, run.row};
}

}  // namespace

void VoxelBox::extend(const VoxelBox& other) {
  low = {std::min(low.column, other.low.column), std::min(low.row, other.low.row),
         std::min(low.plane, other.low.plane)};
  high = {std::max(high.column, other.high.column), std::max(high.row, other.high.row),
          std::max(high.plane, other.high.plane)};
}

Mask::Mask(std::vector<Run> runs) : runs_(std::move(runs)) {
  if (!std::is_sorted(runs_.begin(), runs_.end())) std::sort(runs_.begin(), runs_.end());
  std::size_t kept = 0;
  for (const Run& run : runs_) {
    if (run.begin >= run.end) continue;
    if (kept > 0 && row_of(runs_[kept - 1]) == row_of(run) && run.begin <= runs_[kept - 1].end) {
      runs_[kept - 1].end = std::max(runs_[kept - 1].end, run.end);
    } else {
      runs_[kept++] = run;
    }
  }
  runs_.resize(kept);
  for (const Run& run : runs_) voxel_count_ += run.end - run.begin;
}

std::span<const Run> Mask::row(int plane, int row) const {
  const auto found = std::ranges::equal_range(runs_, std::pair{plane, row}, {}, row_of);
  return {found.begin(), found.end()};
}

bool Mask::contains(const Voxel& voxel) const {
  return std::ranges::any_of(row(voxel.plane, voxel.row), [&](const Run& run) {
    return run.begin <= voxel.column && voxel.column < run.end;
  });
}

VoxelBox Mask::bounds() const {
  const auto box_of = [](const Run& run) {
    return VoxelBox{{run.begin, run.row, run.plane}, {run.end - 1, run.row, run.plane}};
  };
  VoxelBox box = box_of(runs_.front());
  for (const Run& run : runs_) box.extend(box_of(run));
  return box;
}

Mask unite(const Mask& a, const Mask& b) {
  std::vector<Run> runs(a.runs().size() + b.runs().size());
  std::merge(a.runs().begin(), a.runs().end(), b.runs().begin(), b.runs().end(), runs.begin());
  return Mask(std::move(runs));
}

Mask subtract(const Mask& a, const Mask& b) {
  std::vector<Run> left;
  auto first = b.runs().begin();
  const auto last = b.runs().end();
  for (Run run : a.runs()) {
    while (first != last && (row_of(*first) < row_of(run) ||
                             (row_of(*first) == row_of(run) && first->end <= run.begin))) {
      ++first;
    }
    for (auto cut = first; cut != last && row_of(*cut) == row_of(run) && cut->begin < run.end;
         ++cut) {
      if (run.begin < cut->begin) left.push_back({run.plane, run.row, run.begin, cut->begin});
      run.begin = cut->end;
    }
    if (run.begin < run.end) left.push_back(run);
  }
  return Mask(std::move(left));
}

Mask shifted(const Mask& mask, const Voxel& step) {
  std::vector<Run> runs(mask.runs().begin(), mask.runs().end());
  for (Run& run : runs) {
    run = {run.plane + step.plane, run.row + step.row, run.begin + step.column,
           run.end + step.column};
  }
  return Mask(std::move(runs));
}

std::int64_t count_boundary_faces(const Mask& mask) {
  return 2 * (std::ssize(mask.runs()) + subtract(mask, shifted(mask, {0, 1, 0})).voxel_count() +
              subtract(mask, shifted(mask, {0, 0, 1})).voxel_count());
}

bool touches_edge(const Mask& mask, const Grid& grid) {
  return std::ranges::any_of(mask.runs(), [&](const Run& run) {
    return run.begin == 0 || run.end == grid.columns || run.row == 0 || run.row == grid.rows - 1 ||
           run.plane == 1 || run.plane == grid.planes() - 2;
  });
}

double volume_mm3(const Mask& mask, const Grid& grid) {
  double volume = 0;
  for (const Run& run : mask.runs()) {
    volume += (run.end - run.begin) * grid.voxel_volume_mm3(run.plane);
  }
  return volume;
}

}  // namespace segsurf
