#pragma once

#include <algorithm>
#include <cmath>

#include "pipeline/base/vectors.h"
#include "pipeline/methods/lattice/short_vectors.h"

namespace segsurf::lattice {

/// A curved piece of surface: the zeros of a function of the offset d from some point,
/// value + slope.d + d'(bend)d. Near its zeros the function is about the signed distance from them,
/// so that a weighted mean of quadrics is a surface between theirs.
struct LocalQuadric {
  Vec4f slope = Vec4f::Zero();
  /// The columns of a symmetric matrix.
  Vec4f bend_x = Vec4f::Zero();
  Vec4f bend_y = Vec4f::Zero();
  Vec4f bend_z = Vec4f::Zero();
  float value = 0;

  Vec4f bent(const Vec4f& d) const { return bend_x * d.x() + bend_y * d.y() + bend_z * d.z(); }
  float at(const Vec4f& d) const { return value + (slope + bent(d)).dot(d); }

  /// The same surface, about the point at offset `d`.
  LocalQuadric moved_to(const Vec4f& d) const {
    const Vec4f turn = bent(d);
    return {slope + 2 * turn, bend_x, bend_y, bend_z, value + (slope + turn).dot(d)};
  }

  void add(const LocalQuadric& other, float weight) {
    slope += weight * other.slope;
    bend_x += weight * other.bend_x;
    bend_y += weight * other.bend_y;
    bend_z += weight * other.bend_z;
    value += weight * other.value;
  }

  LocalQuadric times(float factor) const {
    return {factor * slope, factor * bend_x, factor * bend_y, factor * bend_z, factor * value};
  }

  /// Adds weight * (a.d) * (b.d).
  void add_product(const Vec4f& a, const Vec4f& b, float weight) {
    const Vec4f half_a = 0.5F * weight * a;
    bend_x += half_a * b.x() + b * half_a.x();
    bend_y += half_a * b.y() + b * half_a.y();
    bend_z += half_a * b.z() + b * half_a.z();
  }

  /// From offset 0 along the slope to the surface, by one step of Halley's method.
  Vec4f step_to_surface() const {
    const float steepness = slope.squaredNorm() + 0.01F;
    const float turn =
        std::clamp(value * bent(slope).dot(slope) / steepness, -steepness, 0.5F * steepness);
    return slope * (-value / (steepness - turn));
  }
};

/// A normal and two tangents. The tangents measure in radii.
struct TangentFrame {
  Vec4f u;
  Vec4f v;
  Vec4f n;

  TangentFrame(const Vec4f& normal, float radius_mm) : n(normal) {
    const Vec4f aside = std::abs(n.x()) < 0.6F ? vec4(1, 0, 0, 0) : vec4(0, 1, 0, 0);
    u = cross_product(n, aside).normalized() / radius_mm;
    v = cross_product(n, u);
  }
};

}  // namespace segsurf::lattice
