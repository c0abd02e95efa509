#pragma once

#include <cstdint>
#include <vector>

#include "pipeline/base/disjoint_sets.h"
#include "pipeline/methods/lattice/fan_mesh.h"

namespace segsurf::lattice {

/// The connected surfaces of each label of a mesh, and how they push on each other.
class Shells {
 public:
  /// How far a vertex advances for a unit of its first shell's pressure, and how far it gives way
  /// for a unit of the pressure beyond the wall that it is on or near.
  struct Response {
    float to_own = 1;
    float to_other = 0;
    std::uint32_t other = 0;
  };

  /// \pre The mesh is not simplified, and outlives this.
  explicit Shells(const FanMesh& mesh);

  std::size_t size() const { return numbering_.count; }
  std::uint32_t of(FanId id) const { return numbering_.set_of[packed(id)]; }
  /// A point of the shell. Summing a volume about it keeps rounding small for small shells.
  const Vec4f& anchor(std::uint32_t shell) const { return anchors_[shell]; }

  /// With `spares_walls`, a crumb hardly moves its wall with a large shell that it just touches. It
  /// never moves much of the large one's surface beside that wall.
  Response response_of(VertexId vertex, bool spares_walls) const;

 private:
  struct VertexCount {
    float all = 0;
    float on_walls = 0;
  };

  /// Numbers the fans without the gap between first and second ones.
  std::uint32_t packed(FanId id) const {
    return static_cast<std::uint32_t>(
        id < mesh_.vertices ? id : id - mesh_.second_begin + mesh_.vertices);
  }
  DisjointSets join_fans() const;
  /// The shares of a shell's pressure that act on another's surface beside their wall, and on the
  /// wall itself.
  float grip_beside_wall(std::uint32_t shell, std::uint32_t other) const;
  float grip_on_wall(std::uint32_t shell, std::uint32_t other) const;
  /// \pre The vertex is tied to a wall.
  std::uint32_t across_wall(VertexId vertex) const;

  const FanMesh& mesh_;
  DisjointSets::Numbering numbering_;  ///< Of the packed fans.
  std::vector<Vec4f> anchors_;
  std::vector<VertexCount> counts_;
};

}  // namespace segsurf::lattice
