// A collapse merges the two ends of an edge, in every label that touches it. It is allowed only if,
// in each label, the ends have just the two common neighbours that the edge's own triangles give
// them. That is the link condition (Dey et al. 1999), under which a surface stays a manifold of the
// same topology.
//
// The invariant is that a removed vertex keeps its position and fans untouched. They are all that
// undo needs, provided that the neighbourhood is as the collapse left it. So undo first takes back
// any neighbour's collapse from a later pass.

#include "pipeline/methods/lattice/collapses.h"

#include <algorithm>
#include <cassert>
#include <cstring>
#include <utility>

#include "pipeline/base/parallel.h"

namespace segsurf::lattice {
namespace {

constexpr FanId kNoFan = CollapsePlan::kNoFan;

/// Copies a ring, starting after `place`. May write kMaxValence values.
void copy_ring_after(const Fan& fan, std::size_t place, VertexId* out) {
  std::array<VertexId, 2 * kMaxValence + 1> ring_twice;
  std::memcpy(ring_twice.data(), fan.ring.data(), sizeof(fan.ring));
  std::memcpy(ring_twice.data() + fan.size, fan.ring.data(), sizeof(fan.ring));
  std::memcpy(out, ring_twice.data() + place + 1, sizeof(fan.ring));
}

void lone_star(const Fan& fan, bool at_removed_end, Star& star) {
  std::memcpy(star.path.data(), fan.ring.data(), sizeof(fan.ring));
  star.path[fan.size] = fan.ring[0];
  star.ring = star.triangles = fan.size;
  star.removed_side = at_removed_end ? fan.size : 0;
}

/// Returns false unless the fans share the edge and exactly two neighbours (the link condition).
bool joint_star(const Fan& kept_fan, const Fan& removed_fan, VertexId kept, VertexId removed,
                Star& star) {
  const unsigned bit = kept_fan.bit_of(removed);
  star.ring = kept_fan.size + removed_fan.size - 4;
  if (bit == 0 || star.ring < 3 || star.ring > kMaxValence) return false;
  std::array<VertexId, 2 * kMaxValence> path{};
  copy_ring_after(removed_fan, removed_fan.place_of(kept), path.data());
  star.removed_side = removed_fan.size - 2;
  unsigned common = 0;
  for (std::size_t i = 1; i < star.removed_side; ++i) common |= kept_fan.bit_of(path[i]);
  if (common != 0) return false;
  copy_ring_after(kept_fan, std::countr_zero(bit), path.data() + star.removed_side);
  path[star.ring + 2] = path[star.removed_side];  // The copy has put `removed` before it.
  std::memcpy(star.path.data(), path.data(), sizeof(star.path));
  star.triangles = star.ring + 2;
  return true;
}

bool mirrors(const Star& a, const Star& b) {
  if (a.ring != b.ring || a.triangles != b.triangles || a.removed_side != b.removed_side ||
      a.triangles == a.ring) {
    return false;
  }
  for (std::size_t i = 0; i < a.ring; ++i) {
    const std::size_t other =
        i <= a.removed_side ? a.removed_side - i : a.ring + a.removed_side - i;
    if (a.path[i] != b.path[other]) return false;
  }
  return true;
}

void erase_at(Fan& fan, std::size_t place) {
  assert(place < fan.size);
  // A fixed count is faster than a call to memmove.
  for (std::size_t i = 0; i + 1 < kMaxValence; ++i)
    fan.ring[i] = fan.ring[i + (i >= place ? 1 : 0)];
  --fan.size;
  const unsigned below = (1U << place) - 1;
  fan.refused = static_cast<std::uint16_t>((fan.refused & below) | (fan.refused >> 1U & ~below));
}

void insert_at(Fan& fan, std::size_t place, VertexId vertex) {
  assert(fan.size < kMaxValence && place <= fan.size);
  std::copy_backward(fan.ring.begin() + place, fan.ring.begin() + fan.size,
                     fan.ring.begin() + fan.size + 1);
  fan.ring[place] = vertex;
  ++fan.size;
  fan.refused = 0;
}

}  // namespace

Collapses::Collapses(FanMesh& mesh) : mesh_(mesh), states_(mesh.vertices) {}

std::vector<VertexId> Collapses::remaining() const {
  return collect<VertexId>(mesh_.vertices, 16 * kFineGrain, [this](std::size_t v, auto& left) {
    if (!is_removed(v)) left.push_back(v);
  });
}

bool Collapses::plan(VertexId kept, VertexId removed, CollapsePlan& plan) const {
  plan.kept = kept;
  plan.removed = removed;
  plan.labels = 0;
  auto& stars = plan.around.stars;
  mesh_.for_fans(kept, [&](FanId id) {
    stars[plan.labels].label = mesh_.fans[id].label;
    plan.fans[plan.labels++] = {id, kNoFan};
  });
  bool has_room_for_fans = true;
  mesh_.for_fans(removed, [&](FanId id) {
    std::size_t i = 0;
    while (i < plan.labels && stars[i].label != mesh_.fans[id].label) ++i;
    has_room_for_fans = has_room_for_fans && i < kMaxFans;
    if (!has_room_for_fans) return;
    if (i == plan.labels) plan.fans[plan.labels++] = {kNoFan, id};
    stars[i].label = mesh_.fans[id].label;
    plan.fans[i][1] = id;
  });
  if (!has_room_for_fans) return false;
  for (std::size_t i = 0; i < plan.labels; ++i) {
    const auto [at_kept, at_removed] = plan.fans[i];
    if (at_kept == kNoFan || at_removed == kNoFan) {
      lone_star(mesh_.fans[std::min(at_kept, at_removed)], at_kept == kNoFan, stars[i]);
    } else if (!joint_star(mesh_.fans[at_kept], mesh_.fans[at_removed], kept, removed, stars[i])) {
      return false;
    }
  }
  plan.around.count = plan.labels == 2 && mirrors(stars[0], stars[1]) ? 1 : plan.labels;
  plan.around.kept = mesh_.positions[kept];
  plan.around.removed = mesh_.positions[removed];
  return true;
}

void Collapses::rename(Label label, std::span<const VertexId> holders, VertexId from, VertexId to) {
  for (const VertexId holder : holders) mesh_.fan(holder, label).replace(from, to);
}

void Collapses::merge_fans(const CollapsePlan& plan, std::size_t star_index) {
  const Star& star = plan.around.stars[star_index];
  const auto [at_kept, at_removed] = plan.fans[star_index];
  rename(star.label, std::span(star.path).subspan(1, star.removed_side - 1), plan.removed,
         plan.kept);
  for (const VertexId common_neighbour : {star.path[0], star.path[star.removed_side]}) {
    Fan& fan = mesh_.fan(common_neighbour, star.label);
    erase_at(fan, fan.place_of(plan.removed));
  }
  Fan& fan = mesh_.fans[at_kept];
  std::memcpy(fan.ring.data(), star.path.data(), sizeof(fan.ring));
  fan.size = static_cast<std::uint8_t>(star.ring);
  mesh_.normals[at_kept] += mesh_.normals[at_removed];
}

void Collapses::apply(const CollapsePlan& plan, const Vec4f& position, std::uint32_t pass) {
  assert(!is_removed(plan.kept) && !is_removed(plan.removed));
  assert(last_pass(plan.kept) < pass && last_pass(plan.removed) < pass);
  for (std::size_t i = 0; i < plan.labels; ++i) {
    const auto [at_kept, at_removed] = plan.fans[i];
    if (at_removed == kNoFan) continue;
    if (at_kept != kNoFan) {
      merge_fans(plan, i);
      continue;
    }
    const Fan& handed_over = mesh_.fans[at_removed];
    rename(handed_over.label, handed_over.neighbours(), plan.removed, plan.kept);
    Fan& first = mesh_.fans[plan.kept];
    first.others[first.other_count++] = at_removed;
  }
  State& kept = states_[plan.kept];
  State& removed = states_[plan.removed];
  const Vec4f& before = plan.around.kept;
  removed.removed_in = pass;
  removed.previous_last = std::exchange(kept.last, plan.removed + 1);
  removed.previous_position = {before.x(), before.y(), before.z()};
  mesh_.positions[plan.kept] = position;
}

void Collapses::split_fans(VertexId kept, VertexId removed, FanId id) {
  const Fan& old = mesh_.fans[id];
  const FanId merged_id = mesh_.fan_id(kept, old.label);
  if (merged_id == id) {  // It was handed over whole.
    rename(old.label, old.neighbours(), kept, removed);
    --mesh_.fans[kept].other_count;
    return;
  }
  std::array<VertexId, kMaxValence> path;
  copy_ring_after(old, old.place_of(kept), path.data());
  const VertexId left = path[0];
  const VertexId right = path[old.size - 2];
  rename(old.label, std::span(path).subspan(1, old.size - 3), kept, removed);
  Fan& at_left = mesh_.fan(left, old.label);
  insert_at(at_left, at_left.place_of(kept), removed);
  Fan& at_right = mesh_.fan(right, old.label);
  insert_at(at_right, at_right.place_of(kept) + 1, removed);

  Fan& merged = mesh_.fans[merged_id];
  copy_ring_after(merged, merged.place_of(right), path.data());
  merged.size = static_cast<std::uint8_t>(merged.size + 4 - old.size);
  merged.ring[0] = removed;
  merged.ring[1] = right;
  std::copy_n(path.begin(), merged.size - 2, merged.ring.begin() + 2);
  mesh_.normals[merged_id] -= mesh_.normals[id];
}

// NOLINTNEXTLINE(misc-no-recursion): each level is a later pass, and passes are few.
void Collapses::undo(VertexId vertex, std::vector<VertexId>& changed) {
  assert(has_absorbed(vertex) && !is_removed(vertex));
  const std::uint32_t pass = last_pass(vertex);
  for (;;) {
    VertexId latest = vertex;
    mesh_.for_neighbours(vertex, [&](VertexId neighbour) {
      if (last_pass(neighbour) > last_pass(latest)) latest = neighbour;
    });
    if (last_pass(latest) == pass) break;
    undo(latest, changed);
  }
  State& kept = states_[vertex];
  const VertexId removed = kept.last - 1;
  // Fans that were handed over leave the kept vertex in the reverse order of their arrival.
  const Fan& first = mesh_.fans[removed];
  for (std::size_t i = first.other_count; i-- > 0;) split_fans(vertex, removed, first.others[i]);
  split_fans(vertex, removed, removed);
  State& state = states_[removed];
  state.removed_in = 0;
  kept.last = state.previous_last;
  const auto [x, y, z] = state.previous_position;
  mesh_.positions[vertex] = {x, y, z, 0};
  changed.insert(changed.end(), {vertex, removed});
}

}  // namespace segsurf::lattice
