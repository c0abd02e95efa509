// Marching cubes has a fixed table for one label. With up to eight labels in a cell there are too
// many cases to write down, so each is found by a search when it first occurs. Every way to span
// each loop is ranked by area. The search takes the best combination in which no two triangles
// cross, and adds a vertex inside the cell, a hub, only if there is none without.
//
// The invariant is that the triangles placed so far do not cross, by exact tests on a model cell.
// No triangle lies in a face, so those of different cells cannot cross either.

#include "pipeline/methods/lattice/cell_patches.h"

#include <algorithm>
#include <stdexcept>

#include "pipeline/certify/predicates.h"

namespace segsurf::lattice {
namespace {

/// The side of the model cell. It keeps the middles of edges, and all hubs, on whole numbers.
constexpr float kSide = 2 * 27720;

Vec3f middle_of(int edge) {
  const auto corner = [](int c) { return Eigen::Vector3i(c % 2, c / 2 % 2, c / 4); };
  return (corner(edge_start(edge)) + corner(edge_end(edge))).cast<float>() * (kSide / 2);
}

bool share_a_face(int a, int b) {
  const int all = edge_start(a) & edge_start(b);
  const int any = edge_end(a) | edge_end(b);
  return all != 0 || any != 7;
}

/// Every triangulation of the polygon edges[first..last] with no diagonal in a face.
// NOLINTNEXTLINE(misc-no-recursion): a loop has at most 12 edges.
std::vector<Patch> triangulations(std::span<const std::uint8_t> edges, std::size_t first,
                                  std::size_t last) {
  if (last == first + 1) return {Patch{}};
  const bool is_side = first == 0 && last + 1 == edges.size();
  if (!is_side && share_a_face(edges[first], edges[last])) return {};
  std::vector<Patch> all;
  for (std::size_t apex = first + 1; apex < last; ++apex) {
    const auto before = triangulations(edges, first, apex);
    if (before.empty()) continue;
    for (const Patch& right : triangulations(edges, apex, last)) {
      for (const Patch& left : before) {
        Patch& patch = all.emplace_back(left);
        patch.insert(patch.end(), right.begin(), right.end());
        patch.push_back({edges[first], edges[apex], edges[last]});
      }
    }
  }
  return all;
}

bool has_crowded_vertex(const Patch& patch) {
  std::array<int, 12> uses{};
  for (const auto& triangle : patch) {
    for (const std::uint8_t edge : triangle) ++uses[edge];
  }
  return std::ranges::max(uses) > 3;
}

/// Less area is flatter; shorter diagonals settle ties.
double cost_of(const Patch& patch) {
  double cost = 0;
  for (const auto& [a, b, c] : patch) {
    const Vec3 u = (middle_of(b) - middle_of(a)).cast<double>();
    const Vec3 v = (middle_of(c) - middle_of(a)).cast<double>();
    cost += u.cross(v).norm() + 0.01 * (u.squaredNorm() + v.squaredNorm() + (u - v).squaredNorm());
  }
  return std::round(cost / 1e4);
}

std::vector<Span> candidates_for(const Loop& loop) {
  auto patches = triangulations(loop.edges, 0, loop.edges.size() - 1);
  std::erase_if(patches, has_crowded_vertex);
  std::vector<std::pair<double, Patch>> ranked;
  ranked.reserve(patches.size());
  for (Patch& patch : patches) ranked.emplace_back(cost_of(patch), std::move(patch));
  std::ranges::sort(ranked);
  std::vector<Span> spans;
  spans.reserve(ranked.size() + 1);
  for (auto& [cost, patch] : ranked) spans.push_back({std::move(patch)});
  Patch fan;
  for (std::size_t i = 0; i < loop.edges.size(); ++i) {
    fan.push_back({loop.edges[i], loop.edges[(i + 1) % loop.edges.size()], kHub});
  }
  spans.push_back({fan});
  for (const std::uint8_t edge : loop.edges) spans.push_back({fan, edge});
  return spans;
}

/// A depth-first search for one candidate of each loop.
class SpanSearch {
 public:
  explicit SpanSearch(std::span<const Loop> loops) {
    for (int edge = 0; edge < 12; ++edge) points_.push_back(middle_of(edge));
    for (const Loop& loop : loops) {
      Vec3f sum = Vec3f::Zero();
      for (const std::uint8_t edge : loop.edges) sum += points_[edge];
      points_.push_back(means_.emplace_back(sum / static_cast<float>(loop.edges.size())));
      candidates_.push_back(candidates_for(loop));
    }
  }

  /// Takes as few hubs as it can. One that leans counts twice.
  std::vector<Span> run() && {
    for (std::size_t hubs = 0; hubs <= 2 * candidates_.size(); ++hubs) {
      if (span_next_loop(hubs)) return std::move(chosen_);
    }
    throw std::logic_error("a cell's loops cannot be spanned");
  }

 private:
  using Corners = std::array<std::uint32_t, 3>;

  // NOLINTNEXTLINE(misc-no-recursion): a cell has at most 8 loops.
  bool span_next_loop(std::size_t hubs_left) {
    const std::size_t loop = chosen_.size();
    if (loop == candidates_.size()) return true;
    for (const Span& span : candidates_[loop]) {
      const std::size_t hubs = (span.has_hub() ? 1 : 0) + (span.lean ? 1 : 0);
      if (hubs > hubs_left) continue;
      points_[kHub + loop] = (means_[loop] + (span.lean ? points_[*span.lean] : means_[loop])) / 2;
      const std::size_t placed = placed_.size();
      if (place(span.patch, loop)) {
        chosen_.push_back(span);
        if (span_next_loop(hubs_left - hubs)) return true;
        chosen_.pop_back();
      }
      placed_.resize(placed);
    }
    return false;
  }

  bool place(const Patch& patch, std::size_t loop) {
    const std::size_t others = placed_.size();
    for (const auto& [a, b, c] : patch) {
      const Corners triangle{a, b, c == kHub ? static_cast<std::uint32_t>(kHub + loop) : c};
      if (collinear(points_[triangle[0]], points_[triangle[1]], points_[triangle[2]])) return false;
      for (std::size_t i = 0; i < placed_.size(); ++i) {
        if (clash(triangle, placed_[i], i < others)) return false;
      }
      placed_.push_back(triangle);
    }
    return true;
  }

  bool clash(const Corners& first, const Corners& second, bool of_other_loop) const {
    for (std::size_t i = 0; of_other_loop && i < 3; ++i) {
      for (std::size_t j = 0; j < 3; ++j) {
        if (first[i] != second[(j + 1) % 3] || first[(i + 1) % 3] != second[j]) continue;
        // Two labels face each other along this edge: they share the triangle, or open away.
        const std::uint32_t far = second[(j + 2) % 3];
        return far != first[(i + 2) % 3] && orientation(points_[first[0]], points_[first[1]],
                                                        points_[first[2]], points_[far]) <= 0;
      }
    }
    return triangles_cross(points_.data(), first, second);
  }

  std::vector<Vec3f> points_;  ///< The twelve edges' middles, then each loop's hub.
  std::vector<Vec3f> means_;
  std::vector<std::vector<Span>> candidates_;
  std::vector<Span> chosen_;
  std::vector<Corners> placed_;
};

}  // namespace

std::vector<Span> span_loops(std::span<const Loop> loops) {
  return SpanSearch(loops).run();
}

}  // namespace segsurf::lattice
