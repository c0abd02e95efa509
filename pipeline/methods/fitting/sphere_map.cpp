// An octahedron is spanned inside the shape, and subdivided again and again. The paper projects
// each new point once. Here all points then move along their normals to the shape, and apart along
// it, which carries them into hollows and out to tips that no projection reaches.

#include "pipeline/methods/fitting/sphere_map.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "pipeline/base/parallel.h"
#include "pipeline/certify/crossings.h"
#include "pipeline/mesh/measure.h"
#include "pipeline/methods/fitting/fallback.h"

namespace segsurf {
namespace {

SphereMap subdivided(const SphereMap& coarse) {
  SphereMap fine{coarse.directions, coarse.points_lps};
  std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint32_t> middles;
  const auto middle = [&](std::uint32_t a, std::uint32_t b) {
    const auto [entry, is_new] = middles.try_emplace(std::minmax(a, b), fine.directions.size());
    if (is_new) {
      fine.directions.push_back((coarse.directions[a] + coarse.directions[b]).normalized());
      fine.points_lps.emplace_back((coarse.points_lps[a] + coarse.points_lps[b]) / 2);
    }
    return entry->second;
  };
  for (const auto& [a, b, c] : coarse.triangles) {
    const Triangle inner{middle(a, b), middle(b, c), middle(c, a)};
    fine.triangles.insert(
        fine.triangles.end(),
        {{a, inner[0], inner[2]}, {b, inner[1], inner[0]}, {c, inner[2], inner[1]}, inner});
  }
  return fine;
}

/// A point well inside the shape, near its middle.
Vec3 find_core(const Shape& shape, const Vec3& middle) {
  Vec3 best = middle;
  double best_score = shape.signed_distance(middle);
  for (std::size_t i = 0; i < shape.points().size(); i += 1 + shape.points().size() / 200) {
    for (const double depth : {2, 5, 12, 25}) {
      const Vec3 point = shape.points()[i] - depth * shape.spacing_mm() * shape.normals()[i];
      const double score = shape.signed_distance(point) + 0.3 * (point - middle).norm();
      if (score < best_score) std::tie(best, best_score) = std::pair(point, score);
    }
  }
  return best;
}

SphereMap span_octahedron(const Shape& shape) {
  const PrincipalAxes frame(shape.points());
  const Vec3 core = find_core(shape, frame.middle);
  SphereMap map = make_sphere(0);
  for (std::size_t i = 0; i < map.directions.size(); ++i) {
    const Vec3& d = map.directions[i];
    const Vec3 step = shape.spacing_mm() * (frame.axes * Vec3(d.z(), d.x(), d.y()));
    Vec3& point = map.points_lps[i] = core + step;
    for (int steps = 0; steps < 1000 && shape.signed_distance(point) < 0; ++steps) point += step;
  }
  return map;
}

void relax(SphereMap& map, const Shape& shape) {
  std::vector<Vec3>& points = map.points_lps;
  const std::vector<Vec3> normals = normals_of(points, map.triangles);
  std::vector<Vec3> pulls(points.size(), Vec3::Zero());
  std::vector<double> areas(points.size(), 1e-30);
  for (const auto& [a, b, c] : map.triangles) {
    const double area = (points[b] - points[a]).cross(points[c] - points[a]).norm();
    for (const std::uint32_t corner : {a, b, c}) {
      pulls[corner] += area * ((points[a] + points[b] + points[c]) / 3 - points[corner]);
      areas[corner] += area;
    }
  }
  for_each_index(points.size(), 256, [&](std::size_t i) {
    const Vec3 pull = pulls[i] / areas[i];
    const double most = 0.25 * std::sqrt(areas[i] / 6);
    // A little of the pull along the normal keeps the mesh from folding in a crease.
    const double rise = std::clamp(-0.8 * shape.signed_distance(points[i]), -most, most) -
                        0.7 * pull.dot(normals[i]);
    points[i] += pull + rise * normals[i];
  });
}

/// Smooths around folds until there are none, which bridges a cleft that is too narrow to enter.
void untangle(SphereMap& map) {
  std::vector<Vec3>& points = map.points_lps;
  std::vector<bool> loose(points.size());
  for (int round = 0; round < 20; ++round) {
    const Mesh mesh = to_mesh(points, map.triangles);
    const auto crossings = find_crossings(weld({&mesh, 1}), Fans::closed);
    if (crossings.empty()) return;
    for (const auto& [first, second] : crossings) {
      for (const std::uint32_t triangle : {first, second}) {
        for (const std::uint32_t corner : map.triangles[triangle]) loose[corner] = true;
      }
    }
    const std::vector<bool> core = loose;
    std::vector<Triangle> around;
    for (const auto& [a, b, c] : map.triangles) {
      if (core[a] || core[b] || core[c]) loose[a] = loose[b] = loose[c] = true;
    }
    std::ranges::copy_if(map.triangles, std::back_inserter(around), [&](const Triangle& t) {
      return loose[t[0]] || loose[t[1]] || loose[t[2]];
    });
    for (int step = 0; step < 4 + 2 * round; ++step) {
      for (const auto& [a, b, c] : around) {
        const Vec3 middle = (points[a] + points[b] + points[c]) / 3;
        for (const std::uint32_t corner : {a, b, c})
          points[corner] += (loose[corner] ? 0.15 : 0) * (middle - points[corner]);
      }
    }
  }
}

}  // namespace

SphereMap make_sphere(int levels) {
  SphereMap map{
      .directions = {{1, 0, 0}, {0, 1, 0}, {-1, 0, 0}, {0, -1, 0}, {0, 0, 1}, {0, 0, -1}}};
  map.points_lps = map.directions;
  for (std::uint32_t i = 0; i < 4; ++i)
    map.triangles.insert(map.triangles.end(), {{i, (i + 1) % 4, 4}, {(i + 1) % 4, i, 5}});
  for (int level = 0; level < levels; ++level) map = subdivided(map);
  map.points_lps = map.directions;
  return map;
}

std::vector<Mesh> spherical_shells(const Mesh& mesh) {
  std::vector<Mesh> shells = split_shells(mesh);
  constexpr std::size_t kMostShells = 20;
  if (shells.size() > kMostShells)
    throw CannotServe(fmt::format("it has {} pieces and cavities; at most {} are fitted",
                                  shells.size(), kMostShells));
  for (const Mesh& shell : shells) {
    const Topology topology = analyse_topology(shell);
    if (!topology.closed || !topology.manifold) throw CannotServe("it is not a closed manifold");
    if (topology.genus != 0)
      throw CannotServe(fmt::format("a piece has genus {}, and a sphere has 0", topology.genus));
  }
  return shells;
}

bool faces_inward(const Mesh& shell) {
  return measure(shell, analyse_topology(shell)).volume_mm3 < 0;
}

std::vector<SphereMap> map_to_sphere(const Shape& shape, int levels) {
  constexpr std::array kSteps{5, 100, 200, 50, 10, 3};
  std::vector<SphereMap> maps{span_octahedron(shape)};
  for (int level = 0; level < levels; ++level) {
    maps.push_back(subdivided(maps.back()));
    for (int step = 0; step < kSteps.at(std::min(level, 5)); ++step) {
      relax(maps.back(), shape);
      if (step % 25 == 24) untangle(maps.back());
    }
    untangle(maps.back());
  }
  return maps;
}

}  // namespace segsurf
