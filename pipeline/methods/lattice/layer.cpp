// One mesh can hold only segments that share no voxel. So segments are dealt into layers as a graph
// is coloured: smallest first, each into the first layer where it overlaps nothing. Most inputs
// make one layer.

#include "pipeline/methods/lattice/layer.h"

#include <algorithm>
#include <set>

#include "pipeline/base/parallel.h"

namespace segsurf::lattice {
namespace {

VoxelBox padded_bounds(std::span<const Mask* const> masks) {
  VoxelBox box = masks.front()->bounds();
  for (const Mask* mask : masks) box.extend(mask->bounds());
  return {{box.low.column - 1, box.low.row - 1, box.low.plane - 1},
          {box.high.column + 1, box.high.row + 1, box.high.plane + 1}};
}

std::size_t row_index(const VoxelBox& box, int plane, int row) {
  return static_cast<std::size_t>(plane - box.low.plane) * (box.high.row - box.low.row + 1) +
         (row - box.low.row);
}

/// For each mask, the earlier ones that it shares a voxel with.
std::vector<std::set<std::size_t>> find_conflicts(std::span<const Mask* const> masks) {
  struct Stretch {
    int begin = 0;
    int end = 0;
    std::uint32_t mask = 0;
  };
  const VoxelBox box = padded_bounds(masks);
  Groups<Stretch> rows(row_index(box, box.high.plane, box.high.row) + 1, [&](const auto& add) {
    for (std::uint32_t i = 0; i < masks.size(); ++i) {
      for (const Run& run : masks[i]->runs()) {
        add(row_index(box, run.plane, run.row), {run.begin, run.end, i});
      }
    }
  });
  for_each_index(rows.size(), 1024,
                 [&](std::size_t row) { std::ranges::sort(rows[row], {}, &Stretch::begin); });
  std::vector<std::set<std::size_t>> conflicts(masks.size());
  for (std::size_t index = 0; index < rows.size(); ++index) {
    const auto row = rows[index];
    for (std::size_t i = 0; i < row.size(); ++i) {
      for (std::size_t j = i + 1; j < row.size() && row[j].begin < row[i].end; ++j) {
        conflicts[std::max(row[i].mask, row[j].mask)].insert(std::min(row[i].mask, row[j].mask));
      }
    }
  }
  return conflicts;
}

/// Sorts a row, and drops each return to background where another label begins at once.
void tidy(std::span<Change> row) {
  std::ranges::sort(row, {},
                    [](const Change& c) { return std::uint32_t{c.column} << 16U | c.label; });
  const auto rest = std::ranges::unique(row, {}, &Change::column);
  std::ranges::fill(rest, Change{kRowEnd, kBackground});
}

}  // namespace

std::vector<std::vector<std::size_t>> assign_layers(const Segmentation& segmentation) {
  std::vector<std::size_t> order;
  for (std::size_t i = 0; i < segmentation.segments.size(); ++i) {
    if (!segmentation.segments[i].mask.empty()) order.push_back(i);
  }
  if (order.empty()) return {};
  std::ranges::stable_sort(
      order, {}, [&](std::size_t i) { return segmentation.segments[i].mask.voxel_count(); });
  std::vector<const Mask*> masks;
  masks.reserve(order.size());
  for (const std::size_t i : order) masks.push_back(&segmentation.segments[i].mask);

  const auto conflicts = find_conflicts(masks);
  std::vector<std::vector<std::size_t>> layers;
  std::vector<std::size_t> layer_of;
  for (std::size_t i = 0; i < order.size(); ++i) {
    std::set<std::size_t> taken;
    for (const std::size_t earlier : conflicts[i]) taken.insert(layer_of[earlier]);
    std::size_t layer = 0;
    while (taken.contains(layer) ||
           (layer < layers.size() && layers[layer].size() == kBackground)) {
      ++layer;
    }
    if (layer == layers.size()) layers.emplace_back();
    layers[layer].push_back(order[i]);
    layer_of.push_back(layer);
  }
  return layers;
}

Layer::Layer(std::span<const Mask* const> masks)
    : box_(padded_bounds(masks)),
      labels_(masks.size()),
      changes_(row_count(), [&](const auto& add) {
        for (std::size_t label = 0; label < masks.size(); ++label) {
          for (const Run& run : masks[label]->runs()) {
            const std::size_t row = row_index(box_, run.plane, run.row);
            add(row, {static_cast<std::uint16_t>(run.begin - box_.low.column),
                      static_cast<Label>(label)});
            add(row, {static_cast<std::uint16_t>(run.end - box_.low.column), kBackground});
          }
        }
        for (std::size_t row = 0; row < row_count(); ++row) add(row, {kRowEnd, kBackground});
      }) {
  for_each_index(row_count(), 1024, [this](std::size_t row) { tidy(changes_[row]); });
}

}  // namespace segsurf::lattice
