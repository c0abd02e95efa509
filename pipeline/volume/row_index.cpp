#include "pipeline/volume/row_index.h"

namespace segsurf {

RowIndex::RowIndex(std::span<const Run> runs) : runs_(runs) {
  if (runs.empty()) return;
  first_plane_ = runs.front().plane;
  planes_.resize(runs.back().plane - first_plane_ + 1);
  for (std::uint32_t i = 0; i < runs.size(); ++i) {
    Plane& plane = planes_[runs[i].plane - first_plane_];
    if (plane.rows.begin == plane.rows.end) plane = {{runs[i].row, runs[i].row}, starts_.size()};
    for (; plane.rows.end <= runs[i].row; ++plane.rows.end) starts_.push_back(i);
  }
  starts_.push_back(static_cast<std::uint32_t>(runs.size()));
}

RowIndex::Range RowIndex::rows(int first, int last) const {
  Range all{INT_MAX, INT_MIN};
  for (int plane = std::max(first, first_plane_); plane <= last && plane < planes().end; ++plane) {
    const Range& own = planes_[plane - first_plane_].rows;
    if (own.begin < own.end) all = {std::min(all.begin, own.begin), std::max(all.end, own.end)};
  }
  return all.begin < all.end ? all : Range{};
}

bool RowIndex::contains(const Voxel& voxel) const {
  const auto runs = row(voxel.plane, voxel.row);
  const std::size_t place = first_ending_after(runs, voxel.column);
  return place < runs.size() && runs[place].begin <= voxel.column;
}

}  // namespace segsurf
