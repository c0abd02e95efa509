#include "pipeline/print/clearance.h"

#include "pipeline/measure/box_tree.h"
#include "pipeline/mesh/closest.h"

namespace segsurf::print {

bool keep_clear(std::span<const Part> parts, double gap_mm) {
  if (parts.size() < 2) return true;
  struct Place {
    const Mesh* mesh;
    const Triangle* triangle;

    TriangleCorners corners() const { return corners_of(*mesh, *triangle); }
  };
  std::vector<Place> places;
  std::vector<Eigen::AlignedBox3d> boxes;
  for (const Part& part : parts) {
    for (const Triangle& triangle : part.mesh.triangles) {
      places.push_back({&part.mesh, &triangle});
      boxes.push_back(box_of(places.back().corners()));
    }
  }
  bool is_clear = true;
  for_box_pairs<3>(
      boxes, boxes,
      [&](const Eigen::AlignedBox3d& a, const Eigen::AlignedBox3d& b) {
        return is_clear && a.squaredExteriorDistance(b) < gap_mm * gap_mm;
      },
      [&](int i, int j) {
        if (places[i].mesh < places[j].mesh)
          is_clear = shortest_span(places[i].corners(), places[j].corners()).length() >= gap_mm;
      });
  return is_clear;
}

}  // namespace segsurf::print
