#include "pipeline/measure/thickness.h"

#include "pipeline/measure/box_tree.h"

namespace segsurf {
namespace {

/// The share of a way at which it leaves through a triangle; 1 if it does not. Triangles count as
/// a little larger than they are, so that no way slips between two.
double exit_share(const Span& way, const TriangleCorners& corners) {
  constexpr double kMargin = 1e-6;
  const Vec3 direction = way.to - way.from;
  const Vec3 normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
  const double facing = normal.dot(direction);
  if (facing <= 0) return 1;
  for (std::size_t i = 0; i < 3; ++i) {
    const Vec3 beside = (corners.at(i) - way.from).cross(corners.at((i + 1) % 3) - way.from);
    if (beside.dot(direction) < -kMargin * facing) return 1;
  }
  const double share = normal.dot(corners[0] - way.from) / facing;
  return share > kMargin ? std::min(share, 1.0) : 1;
}

}  // namespace

std::vector<double> thicknesses_along(const Mesh& mesh, std::span<const Span> ways) {
  // A short piece has a small box, which few triangles reach into.
  constexpr int kPieces = 8;
  std::vector<Eigen::AlignedBox3d> pieces;
  Eigen::AlignedBox3d reach;
  std::vector<double> lengths;
  for (const Span& way : ways) {
    const Vec3 step = (way.to - way.from) / kPieces;
    for (int i = 0; i < kPieces; ++i)
      pieces.push_back(Eigen::AlignedBox3d(way.from + i * step).extend(way.from + (i + 1) * step));
    reach.extend(way.from).extend(way.to);
    lengths.push_back(way.length());
  }
  std::vector<TriangleCorners> walls;
  std::vector<Eigen::AlignedBox3d> boxes;
  for (const Triangle& triangle : mesh.triangles) {
    const TriangleCorners corners = corners_of(mesh, triangle);
    if (!reach.intersects(box_of(corners))) continue;
    walls.push_back(corners);
    boxes.push_back(box_of(corners));
  }
  if (walls.empty()) return lengths;
  for_box_pairs(
      pieces, boxes, [](const auto& a, const auto& b) { return a.intersects(b); },
      [&](int piece, int wall) {
        const Span& way = ways[piece / kPieces];
        double& length = lengths[piece / kPieces];
        length = std::min(length, exit_share(way, walls[wall]) * way.length());
      });
  return lengths;
}

}  // namespace segsurf
