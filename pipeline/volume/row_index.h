#pragma once

#include <algorithm>
#include <array>
#include <climits>
#include <cstdint>
#include <span>
#include <vector>

#include "pipeline/volume/mask.h"

namespace segsurf {

/// Finds the runs of a row in constant time. Threads may share it. The runs must outlive it.
class RowIndex {
 public:
  /// \pre The runs are sorted.
  explicit RowIndex(std::span<const Run> runs);

  /// The numbers [begin, end).
  struct Range {
    int begin = 0;
    int end = 0;
  };

  /// From the first plane that has a run to the last.
  Range planes() const { return {first_plane_, first_plane_ + static_cast<int>(planes_.size())}; }
  /// From the first row that has a run to the last, in any of the planes from `first` to `last`.
  Range rows(int first, int last) const;

  /// Takes any numbers.
  std::span<const Run> row(int plane, int row) const {
    const auto place = static_cast<std::size_t>(plane - first_plane_);
    if (place >= planes_.size()) return {};
    const Plane& own = planes_[place];
    if (row < own.rows.begin || row >= own.rows.end) return {};
    const std::uint32_t* const start = &starts_[own.first_start + (row - own.rows.begin)];
    return {runs_.data() + start[0], runs_.data() + start[1]};
  }

  bool contains(const Voxel& voxel) const;

 private:
  struct Plane {
    Range rows;
    std::size_t first_start = 0;
  };

  std::span<const Run> runs_;
  int first_plane_ = 0;
  std::vector<Plane> planes_;
  std::vector<std::uint32_t> starts_;
};

/// The place in a row of the first run whose `end` is above `column`, or the row's size.
inline std::size_t first_ending_after(std::span<const Run> row, double column) {
  const auto is_before = [column](const Run& run) { return run.end <= column; };
  return (row.size() > 8 ? std::ranges::partition_point(row, is_before)
                         : std::ranges::find_if_not(row, is_before)) -
         row.begin();
}

/// Walks along several rows at once, and calls `change(column, before, after)` wherever a run
/// begins or ends. Bit i of `after` says whether row i holds that column; of `before`, the last.
template <std::size_t N, class Change>
void sweep_rows(std::array<std::span<const Run>, N> rows, const Change& change) {
  std::array<int, N> next{};
  for (std::size_t i = 0; i < N; ++i) next[i] = rows[i].empty() ? INT_MAX : rows[i][0].begin;
  unsigned state = 0;
  for (int column = std::ranges::min(next); column != INT_MAX; column = std::ranges::min(next)) {
    const unsigned before = state;
    for (std::size_t i = 0; i < N; ++i) {
      if (next[i] != column) continue;
      state ^= 1U << i;
      if ((state >> i & 1U) != 0) {
        next[i] = rows[i][0].end;
      } else {
        rows[i] = rows[i].subspan(1);
        next[i] = rows[i].empty() ? INT_MAX : rows[i][0].begin;
      }
    }
    change(column, before, state);
  }
}

}  // namespace segsurf
