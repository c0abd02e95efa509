#pragma once

#include <numeric>
#include <unsupported/Eigen/BVH>
#include <vector>

namespace segsurf {

/// Nested boxes around things that are numbered from 0.
template <int kAxes>
using BoxTree = Eigen::KdBVH<double, kAxes, int>;

/// \pre There is a box.
template <int kAxes>
BoxTree<kAxes> make_box_tree(const std::vector<Eigen::AlignedBox<double, kAxes>>& boxes) {
  std::vector<int> numbers(boxes.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  return {numbers.begin(), numbers.end(), boxes.begin(), boxes.end()};
}

/// Calls `visit(i, j)` for each pair of a box from each list for which `matters(box, other)` holds.
/// \pre What matters of two boxes matters of any two boxes around them. `matters` may grow stricter
/// on the way. Neither list is empty.
template <int kAxes, class Matters, class Visit>
void for_box_pairs(const std::vector<Eigen::AlignedBox<double, kAxes>>& first,
                   const std::vector<Eigen::AlignedBox<double, kAxes>>& second,
                   const Matters& matters, const Visit& visit) {
  using Box = Eigen::AlignedBox<double, kAxes>;
  // NOLINTBEGIN(readability-identifier-naming): Eigen calls these.
  struct Search {
    const std::vector<Box>& first;
    const std::vector<Box>& second;
    const Matters& matters;
    const Visit& visit;

    bool intersectVolumeVolume(const Box& a, const Box& b) const { return matters(a, b); }
    bool intersectVolumeObject(const Box& a, int j) const { return matters(a, second[j]); }
    bool intersectObjectVolume(int i, const Box& b) const { return matters(first[i], b); }
    bool intersectObjectObject(int i, int j) const {
      if (matters(first[i], second[j])) visit(i, j);
      return false;  // Go on.
    }
  };
  // NOLINTEND(readability-identifier-naming)
  Search search{first, second, matters, visit};
  Eigen::BVIntersect(make_box_tree(first), make_box_tree(second), search);
}

}  // namespace segsurf
