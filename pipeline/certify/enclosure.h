#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "pipeline/mesh/mesh.h"
#include "pipeline/mesh/topology.h"
#include "pipeline/volume/mask.h"

namespace segsurf {

/// A stretch of a lattice row that lies inside a surface. Positions are in columns.
struct Chord {
  int plane = 0;
  int row = 0;
  double entry = 0;
  double exit = 0;
  std::uint32_t entry_shell = 0;
  std::uint32_t exit_shell = 0;
};

/// What a closed surface encloses, found by following the grid's rows through it.
struct Enclosure {
  /// In the order of plane, row and position. Grazing contacts are left out.
  std::vector<Chord> chords;
  /// The voxel centres that the surface winds around. Columns and rows reach one past the grid.
  Mask voxels;
  /// Whether every point of every row is wound around once or not at all. Fails for a shell that is
  /// inside out, or that lies in another of the same direction.
  bool winds_simply = true;
  /// Where that fails: the corners of the triangles at which a row's count goes wrong. Ascending.
  std::vector<std::uint32_t> miswound_points;
};

/// \pre The mesh is closed, and its coordinates are finite.
Enclosure find_enclosure(const Mesh& mesh, const Topology& topology, const Grid& grid);

/// Whether any of `chords` shares more than a point with `chord`.
bool overlaps(const Chord& chord, std::span<const Chord> chords);

}  // namespace segsurf
