// Finds the triangles that meet although they name no common point: "strangers". Testing all pairs
// would take too long, so triangles are sorted along a space-filling curve (Morton order) into a
// tree of boxes. Leaves whose boxes overlap are compared with vector instructions, and only
// triangles whose own boxes overlap reach the exact test.
//
// The invariant is that a node's box holds all its triangles exactly: it is made of their
// coordinates, with no arithmetic to round. So no pair that meets is passed over.

#include "pipeline/certify/close_pairs.h"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>

#include "pipeline/base/buffer.h"
#include "pipeline/base/parallel.h"
#include "pipeline/certify/leaf_pairs.h"
#include "pipeline/certify/predicates.h"

namespace segsurf {
namespace {

static_assert(kLeafSize <= 32, "a leaf's triangles are bits of one word");

using Box = Eigen::AlignedBox<float, 4>;

std::uint64_t spread_bits(std::uint64_t value) {
  value = (value | value << 16U) & 0x030000FFU;
  value = (value | value << 8U) & 0x0300F00FU;
  value = (value | value << 4U) & 0x030C30C3U;
  return (value | value << 2U) & 0x09249249U;
}

bool overlap(const Box& a, const Box& b) {
  return (a.min().cwiseMax(b.min()) - a.max().cwiseMin(b.max())).maxCoeff() <= 0;
}

class Tree {
 public:
  Tree(std::span<const Vec3f> points, std::span<const Triangle> triangles,
       std::span<const std::uint32_t> chosen, const std::vector<bool>& moved)
      : points_(points), triangles_(triangles), moved_(moved) {
    sort_by_position(chosen);
    split(0, static_cast<std::uint32_t>(keys_.size()));
    leaves_ = Buffer<Leaf>(leaf_nodes_.size());
    for_each_index(leaf_nodes_.size(), 256, [this](std::size_t leaf) { fill(leaf); });
    for (std::size_t i = nodes_.size(); i-- > 0;) {
      if (nodes_[i].is_leaf) continue;
      nodes_[i].box = nodes_[i + 1].box.merged(nodes_[nodes_[i + 1].after].box);
      nodes_[i].moved = nodes_[i + 1].moved | nodes_[nodes_[i + 1].after].moved;
    }
  }

  std::size_t leaf_count() const { return leaf_nodes_.size(); }

  /// Tests a leaf against itself and the leaves that follow it.
  void test_leaf(std::size_t leaf, std::vector<TrianglePair>& found) const {
    const Node& own = nodes_[leaf_nodes_[leaf]];
    // In depth-first order, what follows a leaf is a row of whole subtrees.
    for (std::size_t at = leaf_nodes_[leaf]; at < nodes_.size();) {
      const Node& other = nodes_[at];
      if ((own.moved | other.moved) == 0 || !overlap(own.box, other.box)) {
        at = other.after;
        continue;
      }
      if (other.is_leaf) test_leaves(own, other, found);
      ++at;
    }
  }

 private:
  struct Node {
    Box box;
    std::uint32_t first = 0;  ///< In keys_.
    std::uint32_t count = 0;
    std::uint32_t after = 0;  ///< The first node past this one's subtree.
    std::uint32_t leaf = 0;
    /// In a leaf, a bit for each triangle with a moved point. Otherwise 0 only if no leaf below has
    /// one.
    std::uint32_t moved = 0;
    bool is_leaf = false;
  };

  std::uint32_t triangle_at(std::size_t place) const {
    return static_cast<std::uint32_t>(keys_[place]);
  }

  void sort_by_position(std::span<const std::uint32_t> chosen) {
    Eigen::AlignedBox3f bounds;
    for (const Vec3f& point : points_) bounds.extend(point);
    const Vec3 low = bounds.min().cast<double>();
    const double scale = 1023 / (3 * (bounds.max().cast<double>() - low).maxCoeff());
    keys_.resize(chosen.size());
    for_each_index(chosen.size(), kFineGrain, [&](std::size_t i) {
      Vec3 sum = -3 * low;
      for (const std::uint32_t point : triangles_[chosen[i]]) sum += points_[point].cast<double>();
      const Eigen::Vector3i cell = (sum * scale).cast<int>();
      const std::uint64_t code =
          spread_bits(cell.x()) | spread_bits(cell.y()) << 1U | spread_bits(cell.z()) << 2U;
      keys_[i] = code << 32U | chosen[i];
    });
    hwy::Sorter()(keys_.data(), keys_.size(), hwy::SortAscending());
  }

  // NOLINTNEXTLINE(misc-no-recursion): each level uses up one of a key's 64 bits.
  void split(std::uint32_t first, std::uint32_t end) {
    const std::size_t node = nodes_.size();
    nodes_.push_back({.box = {}, .first = first, .count = end - first});
    if (end - first <= kLeafSize) {
      nodes_[node].is_leaf = true;
      nodes_[node].leaf = static_cast<std::uint32_t>(leaf_nodes_.size());
      leaf_nodes_.push_back(node);
    } else {
      const std::uint64_t bit = std::bit_floor(keys_[first] ^ keys_[end - 1]);
      const auto middle = static_cast<std::uint32_t>(
          std::partition_point(keys_.begin() + first, keys_.begin() + end,
                               [bit](std::uint64_t key) { return (key & bit) == 0; }) -
          keys_.begin());
      split(first, middle);
      split(middle, end);
    }
    nodes_[node].after = static_cast<std::uint32_t>(nodes_.size());
  }

  void fill(std::size_t index) {
    Node& node = nodes_[leaf_nodes_[index]];
    Leaf& leaf = leaves_[index];
    assert(node.count > 0 && node.count <= kLeafSize);
    leaf.count = node.count;
    leaf.all_low.fill(INFINITY);
    leaf.all_high.fill(-INFINITY);
    for (std::size_t lane = 0; lane < node.count; ++lane) {
      const Triangle& triangle = triangles_[triangle_at(node.first + lane)];
      if (moved_.empty() || moved_[triangle[0]] || moved_[triangle[1]] || moved_[triangle[2]])
        node.moved |= 1U << lane;
      const auto [a, b, c] = corners(triangle_at(node.first + lane));
      for (int i = 0; i < 3; ++i) {
        leaf.low[i][lane] = std::min(std::min(a[i], b[i]), c[i]);
        leaf.high[i][lane] = std::max(std::max(a[i], b[i]), c[i]);
        leaf.point[i][lane] = triangle[i];
        leaf.all_low[i] = std::min(leaf.all_low[i], leaf.low[i][lane]);
        leaf.all_high[i] = std::max(leaf.all_high[i], leaf.high[i][lane]);
      }
    }
    const auto corner = [](const std::array<float, 3>& p) { return Vec4f(p[0], p[1], p[2], 0); };
    node.box = Box(corner(leaf.all_low), corner(leaf.all_high));
  }

  void test_leaves(const Node& own, const Node& other, std::vector<TrianglePair>& found) const {
    LanePairs pairs;
    const std::size_t count = find_close_lanes(leaves_[own.leaf], leaves_[other.leaf], pairs);
    for (const auto& [lane, other_lane] : std::span(pairs).first(count)) {
      if (((own.moved >> lane | other.moved >> other_lane) & 1U) == 0) continue;
      const std::uint32_t a = triangle_at(own.first + lane);
      const std::uint32_t b = triangle_at(other.first + other_lane);
      if (triangles_meet(corners(a), corners(b))) found.emplace_back(a, b);
    }
  }

  std::array<Vec3f, 3> corners(std::uint32_t triangle) const {
    const auto& [a, b, c] = triangles_[triangle];
    return {points_[a], points_[b], points_[c]};
  }

  std::span<const Vec3f> points_;
  std::span<const Triangle> triangles_;
  const std::vector<bool>& moved_;
  std::vector<std::uint64_t> keys_;  ///< Morton code, then triangle index.
  std::vector<Node> nodes_;
  std::vector<std::size_t> leaf_nodes_;
  Buffer<Leaf> leaves_;
};

}  // namespace

std::vector<TrianglePair> find_meeting_strangers(std::span<const Vec3f> points,
                                                 std::span<const Triangle> triangles,
                                                 std::span<const std::uint32_t> chosen) {
  return find_meeting_strangers(points, triangles, chosen, {});
}

std::vector<TrianglePair> find_meeting_strangers(std::span<const Vec3f> points,
                                                 std::span<const Triangle> triangles,
                                                 std::span<const std::uint32_t> chosen,
                                                 const std::vector<bool>& moved) {
  if (chosen.size() < 2) return {};
  const Tree tree(points, triangles, chosen, moved);
  return collect<TrianglePair>(tree.leaf_count(), 64,
                               [&](std::size_t leaf, auto& found) { tree.test_leaf(leaf, found); });
}

}  // namespace segsurf
