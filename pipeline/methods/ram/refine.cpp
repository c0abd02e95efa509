#include "pipeline/methods/ram/refine.h"

#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Labeled_mesh_domain_3.h>
#include <CGAL/Mesh_complex_3_in_triangulation_3.h>
#include <CGAL/Mesh_criteria_3.h>
#include <CGAL/Mesh_triangulation_3.h>
#include <CGAL/refine_mesh_3.h>

#include <unordered_map>

#include "pipeline/methods/fitting/fallback.h"

namespace segsurf::ram {
namespace {

namespace named = CGAL::parameters;
using Point = CGAL::Epick::Point_3;
using Domain = CGAL::Labeled_mesh_domain_3<CGAL::Epick>;
using Triangulation = CGAL::Mesh_triangulation_3<Domain>::type;
using Complex = CGAL::Mesh_complex_3_in_triangulation_3<Triangulation>;
using Criteria = CGAL::Mesh_criteria_3<Triangulation>;

constexpr std::size_t kMostVertices = 5'000'000;

Point to_point(const Vec3& p) {
  return {p.x(), p.y(), p.z()};
}

struct Sizing {
  using FT = double;
  using Point_3 = Point;
  using Index = Domain::Index;
  FT operator()(const Point& p, int /*dimension*/, const Index& /*index*/) const {
    return *field ? (*field)({p.x(), p.y(), p.z()}) : 1e9;
  }
  const Refinement::Field* field;
};

/// CGAL's own seeds are random rays, which miss small and thin parts.
void plant(const std::vector<Seed>& seeds, const Domain& domain, Complex& complex) {
  Triangulation& triangulation = complex.triangulation();
  Triangulation::Cell_handle hint;
  for (const Seed& seed : seeds) {
    const auto is_taken = [&](const Point& point) {
      return triangulation.dimension() == 3 &&
             CGAL::squared_distance(
                 triangulation.nearest_power_vertex(point, hint)->point().point(), point) <
                 seed.room_mm * seed.room_mm;
    };
    const CGAL::Epick::Segment_3 probe(to_point(seed.inner), to_point(seed.outer));
    if (is_taken(to_point((seed.inner + seed.outer) / 2)) ||
        !domain.do_intersect_surface_object()(probe))
      continue;
    const auto [point, index, dimension] = domain.construct_intersection_object()(probe);
    const auto vertex = triangulation.insert(Triangulation::Weighted_point(point), hint);
    if (vertex == nullptr) continue;
    complex.set_dimension(vertex, 2);
    complex.set_index(vertex, index);
    hint = vertex->cell();
  }
}

Partition to_partition(const Complex& complex) {
  const Triangulation& triangulation = complex.triangulation();
  Partition partition;
  TetMesh& mesh = partition.mesh;
  std::unordered_map<const void*, std::uint32_t> numbers;
  for (const auto vertex : triangulation.finite_vertex_handles()) {
    numbers[&*vertex] = mesh.points_lps.size();
    mesh.points_lps.emplace_back(vertex->point().x(), vertex->point().y(), vertex->point().z());
  }
  numbers[&*triangulation.infinite_vertex()] = mesh.points_lps.size();
  mesh.points_lps.emplace_back(Vec3::Constant(NAN));
  for (const auto cell : triangulation.all_cell_handles()) {
    numbers[&*cell] = mesh.regions.size();
    mesh.regions.push_back(triangulation.is_infinite(cell) ? 0 : cell->subdomain_index());
  }
  for (const auto cell : triangulation.all_cell_handles()) {
    auto& corners = mesh.cells.emplace_back();
    auto& neighbours = partition.neighbours.emplace_back();
    for (int i = 0; i < 4; ++i) {
      corners.at(i) = numbers.at(&*cell->vertex(i));
      neighbours.at(i) = numbers.at(&*cell->neighbor(i));
    }
  }
  return partition;
}

}  // namespace

Partition refine(const Refinement& task) {
  CGAL::get_default_random() = CGAL::Random(0);
  const auto label_at = [&task](const Point& p) { return task.label_at({p.x(), p.y(), p.z()}); };
  const CGAL::Epick::Iso_cuboid_3 bounds(to_point(task.bounds.min()), to_point(task.bounds.max()));
  const Domain domain(
      named::function = label_at, named::bounding_object = bounds,
      named::relative_error_bound = task.precision_mm / task.bounds.diagonal().norm());
  Complex complex;
  plant(task.seeds, domain, complex);
  if (complex.triangulation().dimension() < 3)
    throw CannotServe("it is too small: no surface was found");
  const Criteria criteria(
      Criteria::Facet_criteria(task.facet_angle, Sizing{&task.facet_size_mm},
                               Sizing{&task.facet_distance_mm}),
      Criteria::Cell_criteria(task.cell_size_mm ? 3 : 0, Sizing{&task.cell_size_mm}));
  CGAL::Mesh_3::Mesher_3<Complex, Criteria, Domain>(complex, domain, criteria,
                                                    CGAL::FACET_VERTICES_ON_SURFACE, kMostVertices)
      .refine_mesh();
  if (complex.triangulation().number_of_vertices() >= kMostVertices)
    throw CannotServe("it needs over 5 million points at these sizes");
  if (task.cell_size_mm)
    CGAL::exude_mesh_3(complex, named::sliver_bound = 12, named::time_limit = 0);
  return to_partition(complex);
}

}  // namespace segsurf::ram
