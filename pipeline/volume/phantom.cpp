#include "pipeline/volume/phantom.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

namespace segsurf {
namespace {

class Painter {
 public:
  explicit Painter(const Vec3& spacing_mm) : spacing_(spacing_mm) {
    const Eigen::Array3i size = (Eigen::Array3d(300, 220, 200) / spacing_mm.array()).cast<int>();
    result_.grid = make_regular_grid({size.x(), size.y(), size.z()}, spacing_mm, corner());
  }

  /// Adds to the segment in hand the voxels for which `inside` holds, within a box.
  void paint(const Vec3& low, const Vec3& high, const std::function<bool(const Vec3&)>& inside) {
    const Grid& grid = result_.grid;
    const auto voxel_at = [&](const Vec3& point) {
      const Eigen::Array3i index =
          ((point - corner()).array() / spacing_.array()).round().cast<int>();
      return Voxel{std::clamp(index.x(), 0, grid.columns - 1),
                   std::clamp(index.y(), 0, grid.rows - 1),
                   std::clamp(index.z() + 1, 1, grid.planes() - 2)};
    };
    const Mask mask = make_mask({voxel_at(low), voxel_at(high)},
                                [&](const Voxel& voxel) { return inside(grid.centre_lps(voxel)); });
    runs_.insert(runs_.end(), mask.runs().begin(), mask.runs().end());
  }

  /// An ellipsoid with gentle lobes.
  void organ(const Vec3& centre, const Vec3& radii, double lobes) {
    paint(centre - 1.3 * radii, centre + 1.3 * radii, [&](const Vec3& point) {
      const Vec3 p = (point - centre).cwiseQuotient(radii);
      return p.norm() < 1 + lobes * std::sin(3 * p.x() + 1) * std::cos(2 * p.y() + 3 * p.z());
    });
  }

  void tube(const Vec3& from, const Vec3& to, double radius) {
    const Vec3 margin = Vec3::Constant(radius);
    const Vec3 axis = to - from;
    paint(from.cwiseMin(to) - margin, from.cwiseMax(to) + margin, [&](const Vec3& point) {
      const double along = std::clamp((point - from).dot(axis) / axis.squaredNorm(), 0.0, 1.0);
      return (point - from - along * axis).norm() < radius;
    });
  }

  // NOLINTNEXTLINE(misc-no-recursion): each level is thinner, down to a fixed radius.
  void tree(const Vec3& from, const Vec3& step, const Vec3& spread, double radius) {
    tube(from, from + step, radius);
    if (radius < 2) return;
    const Vec3 side = step.cross(spread).normalized();
    for (const double sign : {-1.0, 1.0}) {
      tree(from + step, 0.6 * step + 0.45 * sign * step.norm() * side, side, 0.7 * radius);
    }
  }

  /// Ends a segment. Voxels of earlier segments stay theirs.
  void name(std::string label, const Rgb& rgb) {
    Mask mask = subtract(Mask(std::exchange(runs_, {})), taken_);
    taken_ = unite(taken_, mask);
    const int number = static_cast<int>(result_.segments.size()) + 1;
    result_.segments.push_back({number, std::move(label), std::move(mask), to_colour(rgb)});
  }

  Segmentation finish() && { return std::move(result_); }

 private:
  static Vec3 corner() { return {-150, -110, -100}; }

  Vec3 spacing_;
  Segmentation result_;
  std::vector<Run> runs_;
  Mask taken_;
};

void paint_ribs(Painter& painter) {
  for (int rib = 0; rib < 5; ++rib) {
    for (const double side : {-1.0, 1.0}) {
      const auto point = [&](int step) {
        const double angle = 0.2 + 0.1 * step;
        return Vec3(side * (128 + 2 * rib) * std::sin(angle), 90 * std::cos(angle),
                    85 - 24 * rib - 22 * angle);
      };
      for (int step = 0; step < 22 - 2 * rib; ++step)
        painter.tube(point(step), point(step + 1), 3.2);
    }
  }
}

}  // namespace

Segmentation make_phantom(const Vec3& spacing_mm) {
  Painter painter(spacing_mm);
  painter.organ({-72, -30, 48}, {14, 12, 13}, 0.15);
  painter.name("Tumour", {0.95, 0.85, 0.25});
  painter.tree({5, 0, 0}, {-42, -6, 12}, Vec3::UnitZ(), 5.5);
  painter.name("Portal vein", {0.30, 0.45, 0.90});
  painter.tube({14, 38, -85}, {18, 40, 85}, 10);
  painter.tube({14, 38, -45}, {55, 42, -48}, 2.5);
  painter.tube({14, 38, -48}, {-55, 42, -55}, 2.5);
  painter.name("Aorta", {0.88, 0.22, 0.20});
  painter.organ({-62, 40, -52}, {22, 20, 38}, 0.12);
  painter.name("Right kidney", {0.72, 0.40, 0.33});
  painter.organ({62, 42, -44}, {22, 20, 38}, 0.12);
  painter.name("Left kidney", {0.78, 0.48, 0.36});
  painter.organ({84, 22, 22}, {24, 36, 42}, 0.1);
  painter.name("Spleen", {0.62, 0.42, 0.66});
  painter.organ({-52, -2, 24}, {58, 56, 52}, 0.1);
  painter.organ({0, -32, 42}, {56, 26, 24}, 0.05);
  painter.name("Liver", {0.80, 0.47, 0.38});
  for (int level = 0; level < 7; ++level)
    painter.organ({0, 72, 25.0 * level - 75}, {19, 16, 10}, 0.1);
  painter.name("Vertebrae", {0.90, 0.86, 0.72});
  paint_ribs(painter);
  painter.name("Ribs", {0.95, 0.92, 0.80});
  return std::move(painter).finish();
}

}  // namespace segsurf
