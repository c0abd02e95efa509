#pragma once

#include <algorithm>
#include <array>
#include <cassert>
#include <initializer_list>
#include <span>

#include "pipeline/base/vectors.h"

namespace segsurf {

/// A flat convex polygon: what is left of a triangle or a rectangle after cuts along the axes.
class Piece {
 public:
  Piece() = default;
  Piece(std::initializer_list<Vec3> corners) {
    for (const Vec3& corner : corners) add(corner);
  }

  bool empty() const { return size_ == 0; }
  std::span<const Vec3> corners() const { return {corners_.data(), size_}; }
  std::span<Vec3> corners() { return {corners_.data(), size_}; }

  Eigen::AlignedBox3d box() const {
    Eigen::AlignedBox3d result;
    for (const Vec3& corner : corners()) result.extend(corner);
    return result;
  }

  /// A point of the piece.
  Vec3 middle() const {
    Vec3 sum = Vec3::Zero();
    for (const Vec3& corner : corners()) sum += corner;
    return sum / static_cast<double>(size_);
  }

  /// Overwrites two other pieces with the parts on either side of a cut. Together they cover this.
  void cut(int axis, double at, Piece& below, Piece& above) const {
    below.size_ = above.size_ = 0;
    if (size_ > kMostCutCorners) {
      below = above = *this;
      return;
    }
    for (std::size_t i = 0, last = size_ - 1; i < size_; last = i++) {
      const double from = corners_[last][axis] - at;
      const double to = corners_[i][axis] - at;
      if (from * to < 0) {
        Vec3 crossing = corners_[last] + from / (from - to) * (corners_[i] - corners_[last]);
        crossing[axis] = at;
        below.add(crossing);
        above.add(crossing);
      }
      if (to <= 0) below.add(corners_[i]);
      if (to >= 0) above.add(corners_[i]);
    }
  }

  /// Overwrites another piece with the part between two cuts.
  void clip(int axis, double low, double high, Piece& part) const {
    Piece rest;
    Piece unused;
    cut(axis, low, unused, rest);
    rest.cut(axis, high, part, unused);
  }

 private:
  /// A box leaves at most 10 corners of a rectangle. Only rounding can give more, and a cut adds at
  /// most half as many again.
  static constexpr std::size_t kMostCutCorners = 12;

  void add(const Vec3& corner) {
    assert(size_ < corners_.size());
    corners_[size_++] = corner;
  }

  std::array<Vec3, kMostCutCorners * 3 / 2> corners_;
  std::size_t size_ = 0;
};

}  // namespace segsurf
