#pragma once

#include <cstdint>
#include <vector>

#include "pipeline/methods/lattice/collapses.h"
#include "pipeline/methods/lattice/error_schedule.h"

namespace segsurf::lattice {

struct SimplifyOptions {
  CollapseLimits limits;
  /// Stop once there are no more triangles than this.
  std::int64_t enough_triangles = 0;
  /// If not empty, it sets the error limit anew as the mesh shrinks.
  ErrorSchedule schedule;
};

/// Collapses edges in all labels at once. The result is the same on any number of threads. It does
/// not look for crossings between distant triangles: see repair.h.
class Simplifier {
 public:
  Simplifier(FanMesh& mesh, Collapses& collapses, const Frame& frame);

  /// May be called again, with other limits or after collapses were undone.
  void run(const SimplifyOptions& options);

  /// From now on, no edge at this vertex collapses.
  void pin(VertexId vertex) { pinned_.push_back(vertex); }

 private:
  class Block;

  /// Small, since each collapse reads those of some twenty vertices.
  struct Marks {
    std::uint16_t block;
    /// The first pass in which it may be an end of a collapse.
    std::uint16_t free_from;
  };

  Groups<VertexId> sort_into_blocks(std::span<const VertexId> vertices, int phase);
  /// Returns the number of collapses.
  std::size_t run_phase(std::span<const VertexId> vertices, int phase, std::uint32_t passes,
                        const CollapseLimits& limits);

  FanMesh& mesh_;
  Collapses& collapses_;
  const Frame& frame_;
  Buffer<Marks> marks_;
  std::vector<VertexId> pinned_;
  std::uint32_t next_pass_ = 1;
};

/// \pre `vertices` are all that have not been removed.
std::int64_t count_triangles(const FanMesh& mesh, std::span<const VertexId> vertices);

}  // namespace segsurf::lattice
