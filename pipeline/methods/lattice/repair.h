#pragma once

#include <unordered_map>
#include <utility>
#include <vector>

#include "pipeline/certify/certify.h"
#include "pipeline/methods/lattice/collapses.h"
#include "pipeline/methods/lattice/surfaces.h"

namespace segsurf::lattice {

/// Takes a mesh back, locally, towards what extraction made, which is sound. At a defect it undoes
/// collapses first, and then smoothing.
class Repair {
 public:
  Repair(FanMesh& mesh, Collapses& collapses, const Frame& frame)
      : mesh_(mesh), collapses_(collapses), frame_(frame) {}

  /// Looks for crossings everywhere, and mends them.
  void remove_crossings();

  /// Mends what the certifier found in `surfaces`, and any crossings that this causes. The defects'
  /// voxels are those of `grid`, or else of the frame's.
  void mend(std::span<const Defect> defects, const std::vector<std::vector<VertexId>>& vertices,
            const Grid* grid = nullptr);

  /// Returns the whole mesh to what extraction made.
  void reset();
  /// Whether that has happened. mend() does it too, if it finds nothing else to undo.
  bool was_reset() const { return was_reset_; }

  /// The vertices that were at a defect since the last call.
  std::vector<VertexId> take_offenders() { return std::exchange(offenders_, {}); }

  /// For each vertex, whether it was moved towards its middle.
  std::vector<bool> moved_vertices() const;

 private:
  /// `suspects` are the vertices whose triangles those at the `changed` ones might cross.
  void mend_new_crossings(std::vector<VertexId> suspects, std::vector<VertexId> changed);
  std::vector<VertexId> mend_crossings(const Excerpt& excerpt,
                                       std::span<const TrianglePair> crossings);
  void retreat(std::span<const VertexId> blamed, std::vector<VertexId>& changed);
  /// Returns whether any of them could still sink.
  bool sink_beside_wall(std::span<const VertexId> blamed, std::vector<VertexId>& changed);
  void step_to_middle(VertexId vertex, std::vector<VertexId>& changed);
  std::vector<VertexId> vertices_near(std::span<const VertexId> candidates,
                                      std::span<const Eigen::AlignedBox<float, 4>> boxes) const;
  Eigen::AlignedBox<float, 4> star_box(VertexId vertex) const;

  FanMesh& mesh_;
  Collapses& collapses_;
  const Frame& frame_;
  std::unordered_map<VertexId, int> steps_back_;
  std::unordered_map<VertexId, int> steps_sunk_;
  std::vector<VertexId> offenders_;
  bool was_reset_ = false;
};

}  // namespace segsurf::lattice
