#include "pipeline/volume/components.h"

#include <tuple>

#include "pipeline/base/disjoint_sets.h"

namespace segsurf {
namespace {

/// Joins each run with those that it touches in the row that lies `step` away.
void join_rows(std::span<const Run> runs, const Voxel& step, int reach, DisjointSets& sets) {
  std::uint32_t first = 0;
  for (std::uint32_t i = 0; i < runs.size(); ++i) {
    const int plane = runs[i].plane + step.plane;
    const int row = runs[i].row + step.row;
    const auto lies_before = [&](const Run& other) {
      return std::tuple(other.plane, other.row, other.end + reach) <=
             std::tuple(plane, row, runs[i].begin);
    };
    while (first < runs.size() && lies_before(runs[first])) ++first;
    for (std::uint32_t other = first;
         other < runs.size() && runs[other].plane == plane && runs[other].row == row &&
         runs[other].begin < runs[i].end + reach;
         ++other)
      sets.unite(i, other);
  }
}

}  // namespace

Mask select_components(const Mask& mask, Touch touch,
                       const std::function<double(const Run&)>& weight_of, double least) {
  const std::span<const Run> runs = mask.runs();
  const int reach = touch == Touch::by_a_corner ? 1 : 0;
  DisjointSets sets(runs.size());
  join_rows(runs, {0, 1, 0}, reach, sets);
  for (int row = -reach; row <= reach; ++row) join_rows(runs, {0, row, 1}, reach, sets);

  std::vector<double> weights(runs.size());
  for (std::uint32_t i = 0; i < runs.size(); ++i) weights[sets.find(i)] += weight_of(runs[i]);
  std::vector<Run> selected;
  for (std::uint32_t i = 0; i < runs.size(); ++i) {
    if (weights[sets.find(i)] >= least) selected.push_back(runs[i]);
  }
  return Mask(std::move(selected));
}

}  // namespace segsurf
