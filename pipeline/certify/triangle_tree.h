#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "pipeline/certify/gauge.h"
#include "pipeline/certify/piece.h"
#include "pipeline/mesh/mesh.h"

namespace segsurf {

/// Boxes around triangles, to find the nearest by any gauge. Threads may share it. The points and
/// triangles must outlive it.
class TriangleTree {
 public:
  /// \pre There is a triangle.
  TriangleTree(std::span<const Vec3> points, std::span<const Triangle> triangles);

  struct Hit {
    std::uint32_t triangle = 0;
    double squared = 0;
  };
  /// The nearest triangle. `best` is any one, with its squared distance.
  Hit nearest(const Vec3& point, const Gauge& gauge, Hit best) const;

  /// A triangle's corners under a gauge's matrix.
  std::array<Vec3, 3> image(std::uint32_t triangle, const Gauge& gauge) const;

 private:
  /// With a fourth coordinate of 0, so that each corner is one vector and needs no branch.
  using Box = Eigen::AlignedBox<float, 4>;
  struct Item {
    Vec3f middle;
    std::uint32_t triangle = 0;
  };

  void build(std::size_t node, std::span<Item> items);

  std::span<const Vec3> points_;
  std::span<const Triangle> triangles_;
  std::vector<Item> items_;
  std::vector<Box> triangle_boxes_;
  /// Node 1 has all items. Node n's first half goes to node 2n, and its second to 2n + 1.
  std::vector<Box> boxes_;
};

/// A triangle of a tree as the witness for prove().
class TriangleWitness {
 public:
  TriangleWitness(const TriangleTree& tree, const Gauge& gauge);

  const Gauge& gauge() const { return gauge_; }
  std::uint32_t triangle() const { return triangle_; }

  /// Takes up the witness that last served the same `place`: any number that near pieces share.
  void expect(int place);
  double reach(const Piece& piece, double enough) const;
  double aim(const Vec3& point, double top);

 private:
  static constexpr std::uint32_t kNone = UINT32_MAX;

  void take(std::uint32_t triangle);

  const TriangleTree& tree_;
  const Gauge& gauge_;
  std::uint32_t triangle_ = 0;
  std::array<Vec3, 3> image_;
  std::size_t place_ = 0;
  std::array<std::uint32_t, 256> by_place_{};
};

}  // namespace segsurf
