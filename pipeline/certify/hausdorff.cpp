#include "pipeline/certify/hausdorff.h"

#include <algorithm>
#include <limits>

#include "pipeline/base/parallel.h"
#include "pipeline/certify/face_tree_inl.h"
#include "pipeline/volume/boundary_distance.h"

namespace segsurf {
namespace {

using face_tree::Faces;
using face_tree::Kernel;
using face_tree::Tree;

template <class Distance>
double largest(std::size_t count, const Distance& distance) {
  std::vector<double> parts(chunk_count(count, 1024) + 1);
  for_each_index(count, 1024,
                 [&](std::size_t i) { parts[i / 1024] = std::max(parts[i / 1024], distance(i)); });
  return std::ranges::max(parts);
}

double from_mesh(const Mesh& mesh, const Mask& mask, const Grid& grid) {
  const BoundaryDistance distance(mask, grid);
  const auto at = [&](const Vec3f& point) {
    return distance(point.cast<double>(), std::numeric_limits<double>::infinity());
  };
  const auto& points = mesh.points_lps;
  return std::max(largest(points.size(), [&](std::size_t i) { return at(points[i]); }),
                  largest(mesh.triangles.size(), [&](std::size_t i) {
                    const auto& [a, b, c] = mesh.triangles[i];
                    return at((points[a] + points[b] + points[c]) / 3);
                  }));
}

double from_mask(const Mesh& mesh, const Mask& mask, const Grid& grid) {
  const auto point = [&](std::uint32_t i) {
    return Kernel::Point_3(mesh.points_lps[i].x(), mesh.points_lps[i].y(), mesh.points_lps[i].z());
  };
  Faces faces;
  for (const auto& [a, b, c] : mesh.triangles) {
    if (!CGAL::collinear(point(a), point(b), point(c)))
      faces.emplace_back(point(a), point(b), point(c));
  }
  if (faces.empty()) return std::numeric_limits<double>::infinity();
  Tree tree(faces.cbegin(), faces.cend());
  tree.build();
  tree.accelerate_distance_queries();

  double farthest = 0;
  for (const Voxel& step :
       {Voxel{1, 0, 0}, {-1, 0, 0}, {0, 1, 0}, {0, -1, 0}, {0, 0, 1}, {0, 0, -1}}) {
    const Mask exposed = subtract(mask, shifted(mask, {-step.column, -step.row, -step.plane}));
    farthest = std::max(
        farthest, largest(exposed.runs().size(), [&](std::size_t i) {
          const Run& run = exposed.runs()[i];
          double squared = 0;
          for (int column = run.begin; column < run.end; ++column) {
            const Vec3 face = (grid.centre_lps({column, run.row, run.plane}) +
                               grid.centre_lps({column + step.column, run.row + step.row,
                                                run.plane + step.plane})) /
                              2;
            squared = std::max(
                squared, tree.squared_distance(Kernel::Point_3(face.x(), face.y(), face.z())));
          }
          return std::sqrt(squared);
        }));
  }
  return farthest;
}

}  // namespace

double hausdorff_mm(const Mesh& mesh, const Mask& mask, const Grid& grid) {
  return std::max(from_mesh(mesh, mask, grid), from_mask(mesh, mask, grid));
}

}  // namespace segsurf
