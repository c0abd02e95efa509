#include "tests/support/shapes.h"

#include <algorithm>
#include <random>

#include "pipeline/mesh/partition.h"

namespace segsurf::testing {
namespace {

class Dice {
 public:
  explicit Dice(std::uint32_t seed) : engine_(seed) {}
  double real(double low, double high) {
    return std::uniform_real_distribution(low, high)(engine_);
  }
  int whole(int low, int high) { return std::uniform_int_distribution(low, high)(engine_); }
  Vec3 point(double low, double high) {
    return {real(low, high), real(low, high), real(low, high)};
  }

 private:
  std::mt19937 engine_;
};

Grid random_grid(Dice& dice, int side) {
  const Eigen::Matrix3d turn =
      Eigen::AngleAxisd(dice.whole(0, 1) * dice.real(0, 6), dice.point(0.1, 1).normalized())
          .matrix();
  Grid grid{turn.col(0) * dice.real(0.3, 2),
            turn.col(1) * dice.real(0.3, 2),
            {dice.point(-400, 400)},
            side,
            side};
  const Vec3 step = dice.real(0.4, 5) * (turn * Vec3(0, dice.whole(0, 1) * dice.real(0, 0.5), 1));
  const double unevenness = dice.whole(0, 1) * 0.3;
  while (grid.planes() < side + 2) {
    grid.origins_lps.emplace_back(grid.origins_lps.back() +
                                  (1 + dice.real(-1, 1) * unevenness) * step);
  }
  return grid;
}

}  // namespace

Mesh box_mesh(const Vec3f& low, const Vec3f& high) {
  Mesh mesh;
  for (int i = 0; i < 8; ++i) {
    mesh.points_lps.emplace_back((i % 2 == 0 ? low : high).x(), (i % 4 < 2 ? low : high).y(),
                                 (i < 4 ? low : high).z());
  }
  mesh.triangles = {{0, 2, 3}, {0, 3, 1}, {4, 5, 7}, {4, 7, 6}, {0, 1, 5}, {0, 5, 4},
                    {2, 6, 7}, {2, 7, 3}, {0, 4, 6}, {0, 6, 2}, {1, 3, 7}, {1, 7, 5}};
  return mesh;
}

Mesh inside_out(Mesh mesh) {
  for (Triangle& triangle : mesh.triangles) std::swap(triangle[1], triangle[2]);
  return mesh;
}

Mesh joined(Mesh first, const Mesh& second) {
  append(first, second);
  return first;
}

Mask box_mask(const Voxel& low, const Voxel& high) {
  return make_mask({low, high}, [](const Voxel& /*voxel*/) { return true; });
}

Mask ball_mask(const Grid& grid, const Vec3& centre_lps, double radius_mm) {
  return make_mask({{0, 0, 1}, {grid.columns - 1, grid.rows - 1, grid.planes() - 2}},
                   [&](const Voxel& voxel) {
                     return (grid.centre_lps(voxel) - centre_lps).norm() <= radius_mm;
                   });
}

Grid unit_grid(int side) {
  return make_regular_grid({side, side, side}, {1, 1, 1}, {0, 0, 1});
}

Segmentation segmentation_of(Grid grid, std::vector<Mask> masks) {
  Segmentation segmentation{std::move(grid)};
  for (Mask& mask : masks) {
    const int number = static_cast<int>(segmentation.segments.size()) + 1;
    segmentation.segments.push_back(
        {number, "part " + std::to_string(number), std::move(mask), default_colour(number)});
  }
  return segmentation;
}

Segmentation random_segmentation(std::uint32_t seed) {
  Dice dice(seed);
  const bool is_noise = seed % 2 == 0;
  const int side = is_noise ? dice.whole(3, 7) : dice.whole(10, 18);
  const int labels = dice.whole(1, 5);
  std::vector<int> values(static_cast<std::size_t>(side) * side * side);
  const auto at = [side](int index) {
    return Eigen::Vector3i(index % side, index / side % side, index / side / side)
        .cast<double>()
        .eval();
  };
  for (int blob = 0; blob < (is_noise ? 0 : 12); ++blob) {
    const Vec3 centre = dice.point(0, side);
    const Vec3 radii = dice.point(0.7, side / 2.5);
    const int label = dice.whole(0, labels);
    for (int i = 0; i < std::ssize(values); ++i) {
      if ((at(i) - centre).cwiseQuotient(radii).norm() < 1) values[i] = label;
    }
  }
  for (int& value : values) {
    if (is_noise || dice.whole(0, 99) == 0) value = dice.whole(0, labels);
  }
  std::vector<Mask> masks;
  for (int label = 1; label <= labels; ++label) {
    values[label] = label;  // No segment is empty.
  }
  for (int label = 1; label <= labels; ++label) {
    masks.push_back(make_mask({{0, 0, 1}, {side - 1, side - 1, side}}, [&](const Voxel& v) {
      return values[v.column + side * (v.row + side * (v.plane - 1))] == label;
    }));
  }
  return segmentation_of(random_grid(dice, side), std::move(masks));
}

std::vector<MeshedSegment> mesh_with(Segmentation segmentation, const Profile& profile) {
  StageClock clock;
  return mesh_segmentation(segmentation, profile, clock);
}

}  // namespace segsurf::testing
