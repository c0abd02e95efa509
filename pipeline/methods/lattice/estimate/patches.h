#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "pipeline/base/buffer.h"
#include "pipeline/base/parallel.h"
#include "pipeline/methods/lattice/estimate/site.h"

namespace segsurf::lattice {

/// A graph of sites gathered into patches, each of which is a site of a coarser graph.
///
/// A graph has `size()`, `site(i)` and `for_links(i, visit)`. A patch is connected, and has no
/// member that faces far from the first. So the two sides of a thin part are never in one patch.
/// The result is the same on any number of threads.
class Patches {
 public:
  /// A patch seldom has more neighbours; the rest are left out.
  static constexpr std::size_t kMostLinks = 15;

  /// Gathers into each patch the sites within `radius_mm` of its first that are still free.
  template <class Graph>
  Patches(const Graph& graph, float radius_mm);

  float radius_mm() const { return radius_mm_; }
  std::size_t size() const { return sites_.size(); }
  const Site& site(std::size_t patch) const { return sites_[patch]; }
  std::span<const std::uint32_t> members(std::size_t patch) const {
    return {members_.data() + starts_[patch], members_.data() + starts_[patch + 1]};
  }
  std::uint32_t patch_of(std::size_t member) const { return patch_of_[member]; }
  std::span<const std::uint32_t> links(std::size_t patch) const {
    return {links_[patch].to.data(), links_[patch].count};
  }
  template <class Visit>
  void for_links(std::size_t patch, const Visit& visit) const {
    for (const std::uint32_t other : links(patch)) visit(other);
  }

  /// Takes the means again, after the graph's sites have changed.
  template <class Graph>
  void measure(const Graph& graph);

 private:
  /// The cosine of the most that a member's normal may differ from the first one's.
  static constexpr float kLeastAgreement = 0.6F;

  struct Links {
    std::array<std::uint32_t, kMostLinks> to;
    std::uint32_t count;

    void add(std::uint32_t patch) {
      bool known = count == to.size();
      for (std::size_t i = 0; i < count; ++i) known |= to[i] == patch;
      if (!known) to[count++] = patch;
    }
  };

  /// Gathers the sites [begin, end), and returns where each patch starts in members_.
  template <class Graph>
  std::vector<std::uint32_t> gather(const Graph& graph, std::uint32_t begin, std::uint32_t end);

  float radius_mm_;
  Buffer<std::uint32_t> members_;
  Buffer<std::uint32_t> patch_of_;
  std::vector<std::uint32_t> starts_;
  Buffer<Site> sites_;
  Buffer<Links> links_;
};

template <class Graph>
Patches::Patches(const Graph& graph, float radius_mm)
    : radius_mm_(radius_mm), members_(graph.size()), patch_of_(graph.size()) {
  // Sites are numbered plane by plane, so each part is a slab. No patch spans two.
  const std::size_t part_size = std::max<std::size_t>(graph.size() / 8 + 1, 32768);
  starts_ = collect<std::uint32_t>(
      chunk_count(graph.size(), part_size), 1, [&](std::size_t part, auto& starts) {
        starts = gather(graph, part * part_size, std::min(graph.size(), (part + 1) * part_size));
      });
  sites_ = Buffer<Site>(starts_.size());
  links_ = Buffer<Links>(starts_.size());
  starts_.push_back(static_cast<std::uint32_t>(graph.size()));

  for_each_index(size(), 1024, [&](std::size_t patch) {
    for (const std::uint32_t member : members(patch)) patch_of_[member] = patch;
  });
  for_each_index(size(), 1024, [&](std::size_t patch) {
    std::uint32_t last = patch;
    for (const std::uint32_t member : members(patch)) {
      graph.for_links(member, [&](std::uint32_t other) {
        const std::uint32_t next = patch_of_[other];
        if (next != patch && next != last) links_[patch].add(last = next);
      });
    }
  });
  measure(graph);
}

template <class Graph>
std::vector<std::uint32_t> Patches::gather(const Graph& graph, std::uint32_t begin,
                                           std::uint32_t end) {
  std::vector<std::uint32_t> starts;
  std::vector<std::uint8_t> taken(end - begin);
  std::uint32_t filled = begin;
  for (std::uint32_t seed = begin; seed < end; ++seed) {
    if (taken[seed - begin] != 0) continue;
    const Site& first = graph.site(seed);
    starts.push_back(filled);
    taken[seed - begin] = 1;
    members_[filled++] = seed;
    for (std::uint32_t next = starts.back(); next < filled; ++next) {
      graph.for_links(members_[next], [&](std::uint32_t other) {
        if (other < begin || other >= end || taken[other - begin] != 0) return;
        const Site& site = graph.site(other);
        if (site.normal.dot(first.normal) < kLeastAgreement ||
            (site.point - first.point).squaredNorm() > radius_mm_ * radius_mm_) {
          return;
        }
        taken[other - begin] = 1;
        members_[filled++] = other;
      });
    }
  }
  return starts;
}

// The mean of points on a curved surface lies under it. On a sphere or a cylinder, the chord
// between two points is square to the sum of their normals; summed over the members, that gives the
// depth.
template <class Graph>
void Patches::measure(const Graph& graph) {
  for_each_index(size(), 1024, [&](std::size_t patch) {
    const Site& first = graph.site(members(patch).front());
    Site sum{Vec4f::Zero(), Vec4f::Zero(), 0, 0, first.vertex, first.label};
    Vec4f products = Vec4f::Zero();
    for (const std::uint32_t member : members(patch)) {
      const Site& site = graph.site(member);
      const Vec4f offset = site.precision * (site.point - first.point);
      sum.point += offset;
      sum.normal += site.precision * site.normal;
      products += offset.cwiseProduct(site.normal);
      sum.precision += site.precision;
      sum.edges += site.edges;
    }
    const Vec4f centroid = sum.point / sum.precision;
    const Vec4f mean_normal = sum.normal / sum.precision;
    const float length = mean_normal.norm() + 1e-20F;
    const float depth = (products.sum() / sum.precision - mean_normal.dot(centroid)) / (1 + length);
    sum.normal = mean_normal / length;
    sum.point = first.point + centroid + depth * sum.normal;
    sites_[patch] = sum;
  });
}

}  // namespace segsurf::lattice
