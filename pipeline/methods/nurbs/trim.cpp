// The data's points are blurred into a density over the parameters. It is 1 or more where they
// cover the patch and falls to a half at their border, which is traced through a grid of triangles.

#include "pipeline/methods/nurbs/trim.h"

#include <algorithm>
#include <map>
#include <numbers>
#include <set>
#include <utility>

#include "pipeline/methods/fitting/fallback.h"

namespace segsurf::nurbs {
namespace {

constexpr int kCells = 96;
constexpr int kNodes = kCells + 1;

Vec2 node_place(int node) {
  return Eigen::Vector2i(node % kNodes, node / kNodes).cast<double>() / kCells;
}

/// Positive inside the border.
std::vector<double> coverage(const Nurbs& surface, std::span<const Vec2> data, double spacing_mm) {
  std::vector<Vec3> nodes(std::size_t{kNodes} * kNodes);
  for (int node = 0; node < std::ssize(nodes); ++node) nodes[node] = surface(node_place(node));
  std::vector<double> cover(nodes.size(), -0.5);
  const double variance = std::pow(1.5 * spacing_mm, 2);
  constexpr int kWindow = 12;
  for (const Vec2& place : data) {
    const Vec3 point = surface(place);
    const Eigen::Array2i low = ((place * kCells).array().cast<int>() - kWindow).max(1);
    const Eigen::Array2i high = ((place * kCells).array().cast<int>() + kWindow).min(kCells - 1);
    for (int row = low.y(); row <= high.y(); ++row) {
      for (int node = row * kNodes + low.x(); node <= row * kNodes + high.x(); ++node) {
        const double squared = (nodes[node] - point).squaredNorm() / variance;
        if (squared < 12)
          cover[node] +=
              std::exp(-squared / 2) * spacing_mm * spacing_mm / (2 * std::numbers::pi * variance);
      }
    }
  }
  return cover;
}

/// A flat mesh over the parameters.
Mesh covered_part(const std::vector<double>& cover) {
  Mesh flat;
  std::map<std::pair<int, int>, std::uint32_t> known;
  const auto point_between = [&](int inside, int other) {
    const auto [entry, is_new] = known.try_emplace({inside, other}, known.size());
    const double share =
        inside == other ? 0 : std::clamp(cover[inside] / (cover[inside] - cover[other]), 0.1, 0.9);
    const Vec2 place = node_place(inside) + share * (node_place(other) - node_place(inside));
    if (is_new) flat.points_lps.emplace_back(place.x(), place.y(), 0);
    return entry->second;
  };
  for (int cell = 0; cell < 2 * kCells * kCells; ++cell) {
    const int low = cell / 2 % kCells + cell / 2 / kCells * kNodes;
    const std::array<int, 3> corners = cell % 2 == 0
                                           ? std::array{low, low + 1, low + kNodes + 1}
                                           : std::array{low, low + kNodes + 1, low + kNodes};
    std::vector<std::uint32_t> ring;
    for (std::size_t i = 0; i < 3; ++i) {
      const int a = corners.at(i);
      const int b = corners.at((i + 1) % 3);
      if (cover[a] > 0) ring.push_back(point_between(a, a));
      if ((cover[a] > 0) != (cover[b] > 0))
        ring.push_back(cover[a] > 0 ? point_between(a, b) : point_between(b, a));
    }
    for (std::size_t i = 2; i < ring.size(); ++i)
      flat.triangles.push_back({ring[0], ring[i - 1], ring[i]});
  }
  return flat;
}

std::vector<std::vector<Vec2>> find_borders(const Fit& fit) {
  std::set<std::pair<std::uint32_t, std::uint32_t>> edges;
  for (const Triangle& triangle : fit.triangles) {
    for (std::size_t i = 0; i < 3; ++i) {
      if (edges.erase({triangle.at((i + 1) % 3), triangle.at(i)}) == 0)
        edges.emplace(triangle.at(i), triangle.at((i + 1) % 3));
    }
  }
  std::map<std::uint32_t, std::uint32_t> next(edges.begin(), edges.end());
  std::vector<std::vector<Vec2>> borders;
  while (!next.empty()) {
    std::vector<Vec2>& border = borders.emplace_back();
    for (auto edge = next.extract(next.begin()); edge; edge = next.extract(edge.mapped()))
      border.push_back(fit.places[edge.key()]);
  }
  std::ranges::stable_sort(borders, {}, [](const auto& border) {
    return std::ranges::min(border, {}, [](const Vec2& p) { return p.x(); }).x();
  });
  return borders;
}

}  // namespace

void trim(Fit& fit, std::span<const Vec2> data, double spacing_mm) {
  const std::vector<Mesh> parts =
      split_shells(covered_part(coverage(fit.surface, data, spacing_mm)));
  if (parts.empty()) throw CannotServe("it is too narrow for a patch");
  const Mesh& largest =
      *std::ranges::max_element(parts, {}, [](const Mesh& part) { return part.triangles.size(); });
  fit.triangles = largest.triangles;
  fit.places.clear();
  for (const Vec3f& point : largest.points_lps) fit.places.emplace_back(point.x(), point.y());
  fit.surface.borders = find_borders(fit);
}

Mesh clip(const Mesh& mesh, const Eigen::AlignedBox3f& box) {
  Mesh loose;
  for (const auto& [first, second, third] : mesh.triangles) {
    std::vector<Vec3f> ring{mesh.points_lps[first], mesh.points_lps[second],
                            mesh.points_lps[third]};
    for (int side = 0; side < 6; ++side) {
      const auto depth = [&](const Vec3f& p) {
        return side < 3 ? p[side] - box.min()[side] : box.max()[side - 3] - p[side - 3];
      };
      const std::vector<Vec3f> old = std::exchange(ring, {});
      for (std::size_t i = 0; i < old.size(); ++i) {
        Vec3f a = old[i];
        Vec3f b = old[(i + 1) % old.size()];
        if (depth(a) >= 0) ring.push_back(a);
        if (depth(a) < 0) std::swap(a, b);  // So that both triangles at an edge get the same point.
        if (depth(a) >= 0 && depth(b) < 0)
          ring.emplace_back(a + depth(a) / (depth(a) - depth(b)) * (b - a));
      }
    }
    const auto start = static_cast<std::uint32_t>(loose.points_lps.size());
    loose.points_lps.insert(loose.points_lps.end(), ring.begin(), ring.end());
    for (std::uint32_t i = 2; i < ring.size(); ++i)
      loose.triangles.push_back({start, start + i - 1, start + i});
  }
  return merge_equal_points(loose);
}

}  // namespace segsurf::nurbs
