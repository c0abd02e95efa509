// The paper spans an octahedron inside the shape, subdivides it, and projects each new point. No
// projection reaches into a cleft or out to a bent tip. So here the shape is laid on the sphere,
// and each point of the subdivided octahedron is looked up there.

#include "pipeline/methods/fitting/sphere_map.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "pipeline/certify/crossings.h"
#include "pipeline/mesh/measure.h"
#include "pipeline/methods/fitting/embedding.h"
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

/// The same surface in enough triangles that each is small on the sphere.
Mesh with_small_triangles(const Mesh& mesh) {
  constexpr std::size_t kLeastTriangles = 3000;
  if (mesh.triangles.size() >= kLeastTriangles) return mesh;
  SphereMap map{.triangles = mesh.triangles};
  for (const Vec3f& point : mesh.points_lps) map.points_lps.emplace_back(point.cast<double>());
  map.directions = map.points_lps;
  while (map.triangles.size() < kLeastTriangles) map = subdivided(map);
  return to_mesh(map.points_lps, std::move(map.triangles));
}

/// Turns the sphere so that its z axis runs along the shape's longest, and x along its second.
void align(const Mesh& mesh, const PrincipalAxes& frame, std::vector<Vec3>& directions) {
  Eigen::Matrix3d along = Eigen::Matrix3d::Zero();
  for (const auto& [a, b, c] : mesh.triangles) {
    const double share = directions[a].dot(directions[b].cross(directions[c]));
    along += share * directions[a] *
             (mesh.points_lps[a].cast<double>() - frame.middle).transpose() * frame.axes;
  }
  Eigen::Matrix3d turn;
  turn.row(2) = along.col(0).normalized();
  turn.row(1) = along.col(0).cross(along.col(1)).normalized();
  turn.row(0) = turn.row(1).cross(turn.row(2));
  if (!turn.isUnitary(1e-6)) return;
  for (Vec3& direction : directions) direction = turn * direction;
}

/// Sets each point of a map to where its direction lies on a mesh that is laid on the sphere.
void look_up(const Mesh& mesh, std::span<const Vec3> embedded, SphereMap& map) {
  std::vector<std::uint32_t> by_height(map.directions.size());
  std::iota(by_height.begin(), by_height.end(), 0);
  const auto height = [&map](std::uint32_t i) { return map.directions[i].z(); };
  std::ranges::stable_sort(by_height, {}, height);
  // The least barycentric coordinate so far. The triangle that makes it largest holds the
  // direction.
  std::vector<double> depths(by_height.size(), -HUGE_VAL);
  for (const auto& [a, b, c] : mesh.triangles) {
    Eigen::AlignedBox3d box(embedded[a]);
    box.extend(embedded[b]).extend(embedded[c]);
    const Vec3 bulge = Vec3::Constant(box.diagonal().squaredNorm() / 3 + 1e-9);
    box = {box.min() - bulge, box.max() + bulge};
    for (auto i = std::ranges::lower_bound(by_height, box.min().z(), {}, height);
         i != by_height.end() && height(*i) <= box.max().z(); ++i) {
      const Vec3& direction = map.directions[*i];
      if (!box.contains(direction)) continue;
      Vec3 shares(direction.dot(embedded[b].cross(embedded[c])),
                  direction.dot(embedded[c].cross(embedded[a])),
                  direction.dot(embedded[a].cross(embedded[b])));
      if (shares.sum() <= 0) continue;
      shares /= shares.sum();
      if (shares.minCoeff() <= depths[*i]) continue;
      depths[*i] = shares.minCoeff();
      map.points_lps[*i] = shares[0] * mesh.points_lps[a].cast<double>() +
                           shares[1] * mesh.points_lps[b].cast<double>() +
                           shares[2] * mesh.points_lps[c].cast<double>();
    }
  }
}

}  // namespace

bool Untangler::smooth_around_folds(const Mesh& mesh, std::vector<Vec3>& points) {
  const auto crossings = find_crossings(weld({&mesh, 1}), Fans::closed);
  if (crossings.empty()) return false;
  std::vector<bool> folded(points.size());
  for (const auto& [first, second] : crossings) {
    for (const std::uint32_t triangle : {first, second}) {
      for (const std::uint32_t corner : mesh.triangles[triangle]) folded[corner] = true;
    }
  }
  const auto touching = [&mesh](const std::vector<bool>& marks) {
    std::vector<Triangle> found;
    std::ranges::copy_if(mesh.triangles, std::back_inserter(found), [&](const Triangle& t) {
      return marks[t[0]] || marks[t[1]] || marks[t[2]];
    });
    return found;
  };
  for (int ring = 0; ring <= rounds_ / 2; ++ring) {
    for (const auto& [a, b, c] : touching(folded)) folded[a] = folded[b] = folded[c] = true;
  }
  const std::vector<Triangle> around = touching(folded);
  for (int step = 0; step < 4 + 2 * rounds_; ++step) {
    for (const auto& [a, b, c] : around) {
      const Vec3 middle = (points[a] + points[b] + points[c]) / 3;
      for (const std::uint32_t corner : {a, b, c})
        points[corner] += (folded[corner] ? 0.15 : 0) * (middle - points[corner]);
    }
  }
  ++rounds_;
  return true;
}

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
  const std::vector<Mesh> shells = spherical_shells(shape.mesh());
  if (shells.size() != 1) throw CannotServe("it is not one piece");
  const Mesh mesh = with_small_triangles(shells.front());
  std::vector<Vec3> embedded = embed_in_sphere(mesh);
  align(mesh, PrincipalAxes(shape.points()), embedded);

  std::vector<SphereMap> maps{make_sphere(0)};
  for (int level = 0; level < levels; ++level) maps.push_back(subdivided(maps.back()));
  SphereMap& finest = maps.back();
  look_up(mesh, embedded, finest);
  for (Untangler untangler; untangler.has_rounds_left();) {
    if (!untangler.smooth_around_folds(to_mesh(finest.points_lps, finest.triangles),
                                       finest.points_lps))
      break;
  }
  for (int level = 0; level < levels; ++level)
    std::copy_n(finest.points_lps.begin(), maps[level].points_lps.size(),
                maps[level].points_lps.begin());
  return maps;
}

}  // namespace segsurf
