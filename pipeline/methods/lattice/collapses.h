#pragma once

#include <cstdint>
#include <vector>

#include "pipeline/methods/lattice/star.h"

namespace segsurf::lattice {

/// An edge whose collapse keeps every label's surface a manifold of the same topology.
struct CollapsePlan {
  static constexpr FanId kNoFan = UINT32_MAX;

  VertexId kept;
  VertexId removed;
  /// One for each label at either end.
  Neighbourhood around;
  /// For each star, that label's fan at the kept and at the removed end, or kNoFan.
  std::array<std::array<FanId, 2>, kMaxFans> fans;
  std::size_t labels;
};

/// Collapses edges of a mesh, and takes collapses back.
///
/// Threads may plan and apply at once if their edges' neighbourhoods share no vertex.
class Collapses {
 public:
  explicit Collapses(FanMesh& mesh);

  /// Returns false if the edge may not collapse, wherever the new vertex goes.
  bool plan(VertexId kept, VertexId removed, CollapsePlan& plan) const;

  /// Begins to load from memory what apply() will need.
  [[gnu::always_inline]] void fetch(const CollapsePlan& plan) const {
    for (const VertexId end : {plan.kept, plan.removed}) {
      __builtin_prefetch(&states_[end]);
      __builtin_prefetch(&mesh_.normals[end]);
      __builtin_prefetch(&mesh_.normals[mesh_.fans[end].others[0]]);
    }
  }

  /// \pre No collapse that changed this neighbourhood had this `pass` or a later one.
  void apply(const CollapsePlan& plan, const Vec4f& position, std::uint32_t pass);

  /// Takes back the last collapse into `vertex`, after all later ones that built on it. Its
  /// triangles are then exactly as they were. Appends the vertices that moved or came back.
  /// \pre has_absorbed(vertex)
  void undo(VertexId vertex, std::vector<VertexId>& changed);

  /// The vertices that are not removed, ascending.
  std::vector<VertexId> remaining() const;
  bool is_removed(VertexId vertex) const { return states_[vertex].removed_in != 0; }
  bool has_absorbed(VertexId vertex) const { return states_[vertex].last != 0; }
  /// The pass of the last collapse into a vertex, or 0.
  std::uint32_t last_pass(VertexId vertex) const {
    return has_absorbed(vertex) ? states_[states_[vertex].last - 1].removed_in : 0;
  }

 private:
  struct State {
    std::uint32_t last;  ///< The vertex that it absorbed last, plus one.
    /// In a removed vertex: the pass, and what the vertex that absorbed it was like before.
    std::uint32_t removed_in;
    std::uint32_t previous_last;
    std::array<float, 3> previous_position;
  };

  void merge_fans(const CollapsePlan& plan, std::size_t star);
  void split_fans(VertexId kept, VertexId removed, FanId id);
  void rename(Label label, std::span<const VertexId> holders, VertexId from, VertexId to);

  FanMesh& mesh_;
  Buffer<State> states_;
};

}  // namespace segsurf::lattice
