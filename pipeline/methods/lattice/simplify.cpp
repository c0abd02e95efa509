// Space is cut into blocks, which threads work on independently: an edge collapses only if its
// whole neighbourhood is in one block. The cuts shift from phase to phase. Within a block each pass
// collapses edges that are not next to each other, shortest first at each vertex. That keeps the
// mesh evenly fine without a priority queue, and keeps short the chains that Collapses::undo
// follows.
//
// The invariants are that a thread writes only to vertices of its own block, and that a vertex next
// to a collapse takes part in no other in that pass. The first makes the result the same on any
// number of threads, and the second gives undo its order.

#include "pipeline/methods/lattice/simplify.h"

#include <algorithm>
#include <atomic>
#include <cassert>
#include <cmath>
#include <numeric>

#include "pipeline/base/parallel.h"
#include "pipeline/mesh/wedge.h"

namespace segsurf::lattice {
namespace {

constexpr int kMostPhases = 24;
constexpr std::uint32_t kPassesPerPhase = 4;
/// A phase that removes at most one vertex in this many is the last.
constexpr std::size_t kLastPhaseYield = 7;
constexpr float kBlockVoxels = 48;
constexpr std::size_t kFetchAhead = 8;
/// A mesh with fewer fans stays in the cache, and fetching a vertex's neighbours only costs time.
constexpr std::size_t kCachedFans = 400'000;
/// While a short edge waits for a later pass, one this much longer (squared) may go first.
constexpr float kOvertaking = 1.7F;

/// Values of Marks::free_from that no pass reaches.
constexpr std::uint32_t kPinned = UINT16_MAX - 1;
constexpr std::uint32_t kRemoved = UINT16_MAX;

/// Whether two labels' new triangles would overlap around an edge that they share.
bool wedges_clash(const Star& a, const Star& b, const Vec4f& centre, const Vec4f* positions) {
  const auto wedge = [](const Star& star, std::size_t i) {
    return Wedge{star.path[(i == 0 ? star.ring : i) - 1], star.path[i + 1]};
  };
  for (std::size_t i = 0; i < a.ring; ++i) {
    for (std::size_t j = 0; j < b.ring; ++j) {
      if (a.path[i] != b.path[j]) continue;
      const Vec4f axis = positions[a.path[i]] - centre;
      const auto turn = [&](VertexId x, VertexId y) {
        return cross_product(axis, positions[x] - centre).dot(positions[y] - centre);
      };
      if (wedges_overlap(wedge(a, i), wedge(b, j), turn)) return true;
    }
  }
  return false;
}

}  // namespace

class Simplifier::Block {
 public:
  Block(Simplifier& owner, const CollapseLimits& limits, std::uint32_t id)
      : mesh_(owner.mesh_),
        collapses_(owner.collapses_),
        frame_(owner.frame_),
        marks_(owner.marks_.data()),
        limits_(limits),
        id_(id) {}

  /// Returns the number of collapses.
  std::size_t run(std::span<VertexId> vertices, std::uint32_t first_pass, std::uint32_t passes) {
    const bool is_large = mesh_.fans.size() > kCachedFans;
    for (pass_ = first_pass; pass_ < first_pass + passes; ++pass_) {
      std::size_t left = 0;
      for (std::size_t i = 0; i < vertices.size(); ++i) {
        if (i + kFetchAhead < vertices.size()) {
          fetch(vertices[i + kFetchAhead]);
          if (is_large) {
            fetch_ring(vertices[i + kFetchAhead / 2]);
            fetch_walls(vertices[i + kFetchAhead / 4]);
          }
        }
        const VertexId vertex = vertices[i];
        const std::uint32_t free_from = marks_[vertex].free_from;
        if (free_from >= kPinned) continue;
        vertices[left++] = vertex;
        if (free_from <= pass_) collapse_an_edge_at(vertex);
      }
      vertices = vertices.first(left);
    }
    return collapsed_;
  }

 private:
  enum class Outcome { collapsed, refused, postponed };

  // Waiting for memory would take as long as the work. Unless these are inlined, the compiler may
  // drop them as having no effect.
  [[gnu::always_inline]] void fetch(VertexId vertex) const {
    __builtin_prefetch(&mesh_.fans[vertex]);
    __builtin_prefetch(&mesh_.positions[vertex]);
    __builtin_prefetch(&marks_[vertex]);
  }
  [[gnu::always_inline]] void fetch_ring(VertexId vertex) const {
    const Fan& fan = mesh_.fans[vertex];
    if (marks_[vertex].free_from > pass_ || fan.refused == (1U << fan.size) - 1) return;
    for (const VertexId neighbour : fan.neighbours()) fetch(neighbour);
    if (fan.other_count > 0) __builtin_prefetch(&mesh_.fans[fan.others[0]]);
  }
  [[gnu::always_inline]] void fetch_walls(VertexId vertex) const {
    const Fan& fan = mesh_.fans[vertex];
    if (marks_[vertex].free_from > pass_ || fan.refused == (1U << fan.size) - 1) return;
    for (const VertexId neighbour : fan.neighbours())
      __builtin_prefetch(&mesh_.fans[mesh_.fans[neighbour].others[0]]);
  }

  /// Tries the vertex's edges, shortest first, until one collapses.
  void collapse_an_edge_at(VertexId vertex) {
    const Vec4f here = mesh_.positions[vertex];
    bool collapsed = false;
    mesh_.for_fans(vertex, [&](FanId id) {
      Fan& fan = mesh_.fans[id];
      unsigned untried = collapsed ? 0 : ~fan.refused & ((1U << fan.size) - 1);
      if (untried == 0) return;
      // A length's bits order like the length; the lowest four are given over to the place.
      std::array<std::uint32_t, kMaxValence> edge_keys;
      edge_keys.fill(UINT32_MAX);  // For an edge that is not to be tried.
      for (std::size_t i = 0; i < fan.size; ++i) {
        if (marks_[fan.ring[i]].block != id_) return;
        const float length = (mesh_.positions[fan.ring[i]] - here).squaredNorm();
        edge_keys[i] =
            (std::bit_cast<std::uint32_t>(length) & ~15U) | i | ((untried >> i & 1U) - 1);
      }
      float longest_allowed = INFINITY;
      while (untried != 0 && !collapsed) {
        std::uint32_t shortest = UINT32_MAX;
        for (const std::uint32_t key : edge_keys) shortest = std::min(shortest, key);
        edge_keys[shortest & 15U] = UINT32_MAX;
        const unsigned bit = 1U << (shortest & 15U);
        untried &= ~bit;
        if (std::bit_cast<float>(shortest) > longest_allowed) return;
        const VertexId other = fan.ring[shortest & 15U];
        if (id != vertex && mesh_.fans[vertex].bit_of(other) != 0) {
          fan.refused |= bit;  // The first fan speaks for this edge.
          continue;
        }
        const Outcome outcome = try_collapse(vertex, other);
        collapsed = outcome == Outcome::collapsed;
        if (outcome == Outcome::postponed)
          longest_allowed = std::min(longest_allowed, kOvertaking * std::bit_cast<float>(shortest));
        if (outcome == Outcome::refused) {
          fan.refused |= bit;
          mesh_.fans[other].refused |= mesh_.fans[other].bit_of(vertex);
        }
      }
    });
  }

  Outcome try_collapse(VertexId kept, VertexId removed) {
    if (marks_[removed].free_from >= kPinned) return Outcome::refused;
    if (marks_[removed].free_from > pass_) return Outcome::postponed;
    CollapsePlan plan;
    if (!collapses_.plan(kept, removed, plan)) return Outcome::refused;
    const auto stars = std::span(plan.around.stars).first(plan.around.count);
    collapses_.fetch(plan);
    std::uint32_t other_blocks = 0;
    for (const Star& star : stars) {
      for (std::size_t i = 0; i < star.ring; ++i) {
        other_blocks |= marks_[star.path[i]].block ^ id_;
        __builtin_prefetch(&mesh_.fans[star.path[i]]);
        __builtin_prefetch(&mesh_.positions[star.path[i]]);
      }
    }
    if (other_blocks != 0) return Outcome::postponed;
    Vec4f position;
    if (!place_collapse(plan.around, mesh_.positions.data(), frame_, limits_, position))
      return Outcome::refused;
    for (std::size_t i = 1; i < stars.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        if (wedges_clash(stars[i], stars[j], position, mesh_.positions.data()))
          return Outcome::refused;
      }
    }
    assert(marks_[kept].block == id_ && marks_[removed].block == id_);
    ++collapsed_;
    collapses_.apply(plan, position, pass_);
    marks_[removed].free_from = kRemoved;
    marks_[kept].free_from = pass_ + 1;
    mesh_.for_fans(kept, [this](FanId id) { mesh_.fans[id].refused = 0; });
    for (const Star& star : stars) {
      for (const VertexId neighbour : std::span(star.path).first(star.ring)) {
        marks_[neighbour].free_from =
            std::max<std::uint32_t>(marks_[neighbour].free_from, pass_ + 1);
        Fan& fan = mesh_.fans[neighbour];
        fan.refused &= ~fan.bit_of(kept);
      }
    }
    return Outcome::collapsed;
  }

  FanMesh& mesh_;
  Collapses& collapses_;
  const Frame& frame_;
  Marks* marks_;
  CollapseLimits limits_;
  std::uint32_t id_;
  std::uint32_t pass_ = 0;
  std::size_t collapsed_ = 0;
};

Simplifier::Simplifier(FanMesh& mesh, Collapses& collapses, const Frame& frame)
    : mesh_(mesh), collapses_(collapses), frame_(frame), marks_(mesh.vertices) {}

Groups<VertexId> Simplifier::sort_into_blocks(std::span<const VertexId> vertices, int phase) {
  // Later phases have fewer vertices and longer edges, and take larger blocks.
  const float side =
      frame_.voxel_size() * kBlockVoxels * (1 + 0.25F * static_cast<float>(std::min(phase, 4)));
  const float shift = std::fmod(0.618F * static_cast<float>(phase), 1.0F) + 1024;
  constexpr std::uint32_t kWrap = 16;  // Blocks this far apart may be one.
  for_each_index(vertices.size(), kFineGrain, [&](std::size_t i) {
    const Eigen::Array4i cell =
        (mesh_.positions[vertices[i]].array() * (1 / side) + shift).cast<int>();
    marks_[vertices[i]].block = (cell[0] & (kWrap - 1)) +
                                kWrap * ((cell[1] & (kWrap - 1)) + kWrap * (cell[2] & (kWrap - 1)));
  });
  return {std::size_t{kWrap} * kWrap * kWrap, [&](const auto& add) {
            for (const VertexId vertex : vertices) add(marks_[vertex].block, vertex);
          }};
}

std::size_t Simplifier::run_phase(std::span<const VertexId> vertices, int phase,
                                  std::uint32_t passes, const CollapseLimits& limits) {
  auto blocks = sort_into_blocks(vertices, phase);
  std::vector<std::uint32_t> filled;
  for (std::uint32_t i = 0; i < blocks.size(); ++i) {
    if (!blocks[i].empty()) filled.push_back(i);
  }
  // Each thread takes the largest block that is left, so that none waits long at the end.
  std::ranges::stable_sort(filled, std::greater(),
                           [&](std::uint32_t i) { return blocks[i].size(); });
  std::atomic<std::size_t> taken = 0;
  std::atomic<std::size_t> collapsed = 0;
  for_each_index(filled.size(), 1, [&](std::size_t /*task*/) {
    const std::uint32_t id = filled[taken++];
    collapsed += Block(*this, limits, id).run(blocks[id], next_pass_, passes);
  });
  next_pass_ += passes;
  return collapsed;
}

void Simplifier::run(const SimplifyOptions& options) {
  std::vector<VertexId> vertices = collapses_.remaining();
  if (next_pass_ > 1) {
    for (const VertexId vertex : vertices) {
      marks_[vertex].free_from = 0;
      mesh_.for_fans(vertex, [this](FanId id) { mesh_.fans[id].refused = 0; });
    }
  }
  for (const VertexId vertex : pinned_) marks_[vertex].free_from = kPinned;
  for (int phase = 0; phase < kMostPhases; ++phase) {
    std::uint32_t passes = kPassesPerPhase;
    if (options.enough_triangles > 0) {
      const std::int64_t triangles = count_triangles(mesh_, vertices);
      if (triangles <= options.enough_triangles) return;
      if (triangles < 2 * options.enough_triangles) passes = 1;
    }
    if (next_pass_ + passes >= kPinned) return;  // Only after hundreds of calls.
    CollapseLimits limits = options.limits;
    if (!options.schedule.empty())
      limits.error_mm = error_in_voxels(options.schedule, vertices.size()) * frame_.voxel_size();
    const std::size_t collapsed = run_phase(vertices, phase, passes, limits);
    if (collapsed <= vertices.size() / kLastPhaseYield && phase >= 2) return;
    std::erase_if(vertices, [this](VertexId v) { return marks_[v].free_from == kRemoved; });
  }
}

std::int64_t count_triangles(const FanMesh& mesh, std::span<const VertexId> vertices) {
  std::int64_t corners = 0;
  for (const VertexId vertex : vertices) {
    mesh.for_fans(vertex, [&](FanId id) { corners += mesh.fans[id].size; });
  }
  return corners / 3;
}

}  // namespace segsurf::lattice
