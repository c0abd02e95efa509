#pragma once

#include <atomic>
#include <span>
#include <vector>

#include "pipeline/base/vectors.h"

namespace segsurf {

/// A contour in its plane, in pixels from the first pixel's centre.
struct FlatContour {
  std::vector<Eigen::Vector2d> corners;
  bool is_xor = false;
};

/// Where a line of pixel centres enters or leaves a region.
struct Meeting {
  int line = 0;
  double place = 0;  ///< Along the line.
};

/// Each list is in order, and a line's meetings are by turns a way in and a way out.
struct SliceScan {
  std::vector<Meeting> in_rows;
  std::vector<Meeting> in_columns;
  /// Whether a contour was united with one that it is mostly inside. It may be meant as a hole.
  bool has_leaking_hole = false;
};

/// Finds the region that the contours of one segment enclose in one plane. Threads may share it.
///
/// One contour encloses what it goes round an odd number of times, which serves keyholes. A contour
/// inside another is a hole in it, and one inside a hole is an island. Contours that cross or
/// repeat each other unite. Those that are XOR flip whatever they enclose.
class SliceScanner {
 public:
  explicit SliceScanner(double resolution_mm) : resolution_mm_(resolution_mm) {}

  /// \throw InputRefused once all scans together pass the limit on crossings.
  SliceScan scan(std::span<const FlatContour> contours);

 private:
  double resolution_mm_;
  std::atomic<std::size_t> row_crossings_ = 0;
  std::atomic<std::size_t> column_crossings_ = 0;
  std::atomic<std::size_t> overlaps_ = 0;
};

}  // namespace segsurf
