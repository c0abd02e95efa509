// A ray along x from one point of each shell counts how often the other shells wind around it. That
// must be 0 for a shell of positive volume, and 1 for one of negative volume.

#include "pipeline/certify/nesting.h"

#include <algorithm>
#include <map>

#include "pipeline/mesh/closest.h"

namespace segsurf {
namespace {

struct Probe {
  Vec3 point;
  std::uint32_t shell = 0;
  double volume = 0;
  /// How often each other shell winds around it, unless that is 0.
  std::map<std::uint32_t, int> windings;
};

/// +1 if the ray leaves through the triangle, -1 if it enters, else 0. An edge is always cut from
/// its lower end, so the triangles on its two sides agree on where the ray passes.
int crossing_of(const std::array<Vec3, 3>& corners, const Vec3& start) {
  std::array<Vec3, 2> cuts{Vec3::Zero(), Vec3::Zero()};
  int turn = 0;
  for (std::size_t i = 0; i < 3; ++i) {
    const Vec3& from = corners.at(i);
    const Vec3& to = corners.at((i + 1) % 3);
    const bool rises = to.z() > start.z();
    if (rises == (from.z() > start.z())) continue;
    const Vec3& low = rises ? from : to;
    const Vec3& high = rises ? to : from;
    Vec3& cut = cuts.at(rises ? 1 : 0);
    cut = low + (start.z() - low.z()) / (high.z() - low.z()) * (high - low);
    if (cut.y() > start.y()) turn += rises ? 1 : -1;
  }
  if (turn == 0) return 0;
  const double share = (start.y() - cuts[0].y()) / (cuts[1].y() - cuts[0].y());
  return cuts[0].x() + share * (cuts[1].x() - cuts[0].x()) > start.x() ? turn : 0;
}

/// One for each shell, in no order.
std::vector<Probe> probe_shells(const Mesh& mesh, const Topology& topology) {
  std::vector<Probe> probes;
  std::vector<std::size_t> probe_of(topology.shells, SIZE_MAX);
  for (const Triangle& triangle : mesh.triangles) {
    const auto [a, b, c] = corners_of(mesh, triangle);
    const std::uint32_t shell = topology.shell_of_point[triangle[0]];
    if (probe_of[shell] == SIZE_MAX) {
      probe_of[shell] = probes.size();
      probes.push_back({(a + b + c) / 3, shell});
    }
    Probe& probe = probes[probe_of[shell]];
    probe.volume += (a - probe.point).dot((b - a).cross(c - a));
  }
  const auto y_of = [](const Probe& probe) { return probe.point.y(); };
  std::ranges::sort(probes, {}, y_of);
  for (std::size_t i = 0; i < mesh.triangles.size() && probes.size() > 1; ++i) {
    const auto corners = corners_of(mesh, mesh.triangles[i]);
    const auto [low, high] = std::minmax({corners[0].y(), corners[1].y(), corners[2].y()});
    for (auto probe = std::ranges::lower_bound(probes, low - 1e-6, {}, y_of);
         probe != probes.end() && probe->point.y() <= high + 1e-6; ++probe) {
      const std::uint32_t shell = topology.shell_of_point[mesh.triangles[i][0]];
      const int crossing = probe->shell == shell ? 0 : crossing_of(corners, probe->point);
      if (crossing == 0) continue;
      probe->windings[shell] += crossing;
      if (probe->windings[shell] == 0) probe->windings.erase(shell);
    }
  }
  return probes;
}

}  // namespace

bool shells_face_outward(const Mesh& mesh, const Topology& topology) {
  return std::ranges::all_of(probe_shells(mesh, topology), [](const Probe& probe) {
    int winding = 0;
    for (const auto& [shell, turns] : probe.windings) winding += turns;
    return winding == (probe.volume > 0 ? 0 : 1);
  });
}

std::vector<ShellPlace> nest_shells(const Mesh& mesh, const Topology& topology) {
  const std::vector<Probe> probes = probe_shells(mesh, topology);
  std::vector<std::size_t> depths(topology.shells);
  for (const Probe& probe : probes) depths[probe.shell] = probe.windings.size();
  std::vector<ShellPlace> places(topology.shells);
  for (const Probe& probe : probes) {
    places[probe.shell].is_cavity = probe.volume < 0;
    for (const auto& [shell, turns] : probe.windings) {
      if (depths[shell] + 1 == depths[probe.shell]) places[probe.shell].parent = shell;
    }
  }
  return places;
}

}  // namespace segsurf
