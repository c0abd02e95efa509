#pragma once

#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

namespace segsurf {

/// Union-find in which a set's root is its lowest member. Threads may share it only while they
/// work on members that no chain of unions connects.
class DisjointSets {
 public:
  explicit DisjointSets(std::size_t count) : parent_(count) {
    std::iota(parent_.begin(), parent_.end(), 0U);
  }

  std::uint32_t find(std::uint32_t member) {
    while (parent_[member] != member) member = parent_[member] = parent_[parent_[member]];
    return member;
  }

  void unite(std::uint32_t a, std::uint32_t b) {
    a = find(a);
    b = find(b);
    if (a > b) std::swap(a, b);
    parent_[b] = a;
  }

  struct Numbering {
    std::vector<std::uint32_t> set_of;
    std::uint32_t count = 0;
  };

  /// Numbers the sets from 0, in the order of their lowest members.
  Numbering number() && {
    Numbering result{std::move(parent_)};
    for (std::uint32_t i = 0; i < result.set_of.size(); ++i) {
      const std::uint32_t parent = result.set_of[i];
      result.set_of[i] = parent == i ? result.count++ : result.set_of[parent];
    }
    return result;
  }

 private:
  std::vector<std::uint32_t> parent_;
};

}  // namespace segsurf
