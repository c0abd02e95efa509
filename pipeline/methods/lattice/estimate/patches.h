#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <utility>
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

  /// For a loop over the patches that is at one of them: as many members as that has, from those
  /// that it will come to some `steps` later.
  std::span<const std::uint32_t> members_ahead(std::size_t patch, std::size_t steps) const {
    constexpr std::size_t kStep = 24;
    const auto ahead = [&](std::size_t at) {
      return members_.data() + std::min(at + steps * kStep, members_.size());
    };
    return {ahead(starts_[patch]), ahead(starts_[patch + 1])};
  }
  /// Begins to load their sites, which are scattered over the graph.
  template <class Graph>
  [[gnu::always_inline]] void fetch_ahead(const Graph& graph, std::size_t patch) const {
    for (const std::uint32_t member : members_ahead(patch, 2)) {
      __builtin_prefetch(&graph.site(member).point);
      __builtin_prefetch(&graph.site(member).label);
    }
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
  };

  /// Gathers the sites [begin, end), and returns where each patch starts in members_.
  template <class Graph>
  std::vector<std::uint32_t> gather(const Graph& graph, std::uint32_t begin, std::uint32_t end);
  /// Finds the neighbours of a patch.
  template <class Graph>
  void link(const Graph& graph, std::uint32_t patch);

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
  for_each_index(size(), 1024, [&](std::size_t patch) { link(graph, patch); });
  measure(graph);
}

template <class Graph>
void Patches::link(const Graph& graph, std::uint32_t patch) {
  Links& own = links_[patch];
  // Few patches are near, so a small table nearly always tells a new one without a search.
  constexpr std::size_t kSlots = 64;
  std::array<std::uint32_t, kSlots> last_in_slot;
  last_in_slot.fill(patch);
  std::array<std::uint32_t, 4 * kMostLinks + 1> met;
  std::size_t count = 0;
  for (const std::uint32_t member : members(patch)) {
    graph.for_links(member, [&](std::uint32_t other) {
      const std::uint32_t next = met[count] = patch_of_[other];
      const bool may_be_new = std::exchange(last_in_slot[next % kSlots], next) != next;
      count = std::min(count + static_cast<std::size_t>(may_be_new), met.size() - 1);
    });
  }
  for (const std::uint32_t next : std::span(met).first(count)) {
    bool known = next == patch || own.count == kMostLinks;
    for (std::size_t i = 0; i < own.count; ++i) known |= own.to[i] == next;
    if (!known) own.to[own.count++] = next;
  }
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

template <class Graph>
void Patches::measure(const Graph& graph) {
  for_each_index(size(), 1024, [&](std::size_t patch) {
    fetch_ahead(graph, patch);
    SiteMean sum(graph.site(members(patch).front()));
    for (const std::uint32_t member : members(patch)) sum.add(graph.site(member));
    sites_[patch] = sum.mean();
  });
}

}  // namespace segsurf::lattice
