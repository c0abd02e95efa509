#include "pipeline/methods/ram/poisson.h"

#define CGAL_EIGEN3_ENABLED
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Poisson_reconstruction_function.h>
#include <CGAL/property_map.h>

namespace segsurf::ram {

std::function<double(const Vec3&)> solve_poisson(const Samples& samples) {
  using Oriented = std::pair<CGAL::Epick::Point_3, CGAL::Epick::Vector_3>;
  std::vector<Oriented> points;
  for (std::size_t i = 0; i < samples.points.size(); ++i) {
    const Vec3& p = samples.points[i];
    const Vec3& n = samples.normals[i];
    points.push_back({{p.x(), p.y(), p.z()}, {n.x(), n.y(), n.z()}});
  }
  CGAL::get_default_random() = CGAL::Random(0);
  const auto function = std::make_shared<CGAL::Poisson_reconstruction_function<CGAL::Epick>>(
      points.begin(), points.end(), CGAL::First_of_pair_property_map<Oriented>(),
      CGAL::Second_of_pair_property_map<Oriented>());
  if (function->tr().dimension() < 3 || !function->compute_implicit_function()) return {};
  return [function](const Vec3& p) { return (*function)({p.x(), p.y(), p.z()}); };
}

}  // namespace segsurf::ram
