#include "pipeline/print/cavities.h"

#include "pipeline/base/disjoint_sets.h"
#include "pipeline/volume/row_index.h"

namespace segsurf::print {
namespace {

/// The stretches between one run and the next in its row. No other voxel can be shut in.
Mask gaps_in_rows(const Mask& mask) {
  std::vector<Run> gaps;
  const std::span<const Run> runs = mask.runs();
  for (std::size_t i = 1; i < runs.size(); ++i) {
    if (runs[i].plane == runs[i - 1].plane && runs[i].row == runs[i - 1].row)
      gaps.push_back({runs[i].plane, runs[i].row, runs[i - 1].end, runs[i].begin});
  }
  return Mask(std::move(gaps));
}

/// The lowest corners of the cubes of kCavitySteps voxels a side that lie wholly in a mask.
Mask corners_of_cubes(Mask mask) {
  for (const Voxel& back : {Voxel{-1, 0, 0}, Voxel{0, -1, 0}, Voxel{0, 0, -1}}) {
    for (int i = 1; i < kCavitySteps; ++i)
      mask = subtract(mask, subtract(mask, shifted(mask, back)));
  }
  return mask;
}

}  // namespace

Mask find_sliver_cavities(const Mask& mask) {
  const Mask gaps = gaps_in_rows(mask);
  if (gaps.empty()) return {};
  const RowIndex solid(mask.runs());
  const RowIndex index(gaps.runs());
  // Set 0 is all that stays empty: the outside, and the roomy cavities.
  constexpr std::uint32_t kKept = 0;
  const auto number_of = [&gaps](const Run& gap) {
    return static_cast<std::uint32_t>(&gap - gaps.runs().data()) + 1;
  };
  DisjointSets spaces(gaps.runs().size() + 1);
  const auto join_gaps_at = [&](std::uint32_t space, int plane, int row, const Run& columns) {
    const auto others = index.row(plane, row);
    for (const Run& other : others.subspan(first_ending_after(others, columns.begin))) {
      if (other.begin >= columns.end) break;
      spaces.unite(space, number_of(other));
    }
  };
  for (const Run& gap : gaps.runs()) {
    for (const auto& [planes, rows] : {std::pair{0, 1}, {0, -1}, {1, 0}, {-1, 0}}) {
      const auto beside = solid.row(gap.plane + planes, gap.row + rows);
      if (beside.empty() || gap.begin < beside.front().begin || gap.end > beside.back().end)
        spaces.unite(kKept, number_of(gap));
      join_gaps_at(number_of(gap), gap.plane + planes, gap.row + rows, gap);
    }
  }
  const Mask roomy = corners_of_cubes(gaps);
  for (const Run& run : roomy.runs()) join_gaps_at(kKept, run.plane, run.row, run);

  std::vector<Run> slivers;
  for (const Run& gap : gaps.runs()) {
    if (spaces.find(number_of(gap)) != kKept) slivers.push_back(gap);
  }
  return Mask(std::move(slivers));
}

}  // namespace segsurf::print
