#pragma once

#include <array>
#include <vector>

#include "pipeline/base/vectors.h"

namespace segsurf {

using Vec2 = Eigen::Vector2d;

/// A cubic NURBS surface over the unit square, with evenly spaced knots.
struct Nurbs {
  /// If so, it is periodic in u, and its first and last rows of control points are each one pole.
  bool closed = false;
  std::array<int, 2> spans{1, 1};
  /// Row by row, u fastest: x, y, z and the weight.
  std::vector<Eigen::Vector4d> controls;
  /// Of an open patch, in parameters, with the patch on their left. The outer one is first.
  std::vector<std::vector<Vec2>> borders;
  /// It is the wall of a void in the last solid before it in its list. It still faces outward.
  bool cavity = false;

  int columns() const { return closed ? spans[0] : spans[0] + 3; }
  int rows() const { return spans[1] + 3; }

  /// The 16 control points that bear on a place, and their basis functions there.
  struct Term {
    int control;
    double basis;
  };
  std::array<Term, 16> terms(const Vec2& uv) const;
  Vec3 operator()(const Vec2& uv) const;
};

}  // namespace segsurf
