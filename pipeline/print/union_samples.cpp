#include "pipeline/print/union_samples.h"

#include <algorithm>
#include <cmath>

#include "pipeline/certify/enclosure.h"
#include "pipeline/mesh/closest.h"

namespace segsurf::print {
namespace {

/// Two walls are the sides of a gap or a sheet if their normals' cosine is below this. Otherwise
/// the line only grazes a bend, which must stay as it is.
constexpr double kOpposedCosine = -0.5;
/// In steps. Across so short a gap the walls are one, whichever way they face.
constexpr double kTouching = 1e-3;

/// The parts for find_enclosure(), which follows the union of shells that cross. Each triangle
/// counts as a shell of its own, so that a chord names the triangles at its ends.
class NamedWalls {
 public:
  explicit NamedWalls(const Mesh& parts)
      : mesh_{.points_lps = parts.points_lps, .triangles = parts.triangles} {
    topology_.shell_of_point.resize(mesh_.points_lps.size());
    for (std::uint32_t i = 0; i < mesh_.triangles.size(); ++i) {
      std::uint32_t& first = mesh_.triangles[i][0];
      mesh_.points_lps.push_back(parts.points_lps[first]);
      topology_.shell_of_point.push_back(i);
      first = mesh_.points_lps.size() - 1;
    }
  }

  /// The chords' rows go by the next axis, and their planes by the one after.
  std::vector<Chord> chords_along(int axis, const Grid& grid) const {
    const std::array size{grid.columns, grid.rows, grid.planes()};
    const Eigen::Matrix3d steps = grid.across_mm.norm() * Eigen::Matrix3d::Identity();
    const int down = (axis + 1) % 3;
    const int up = (axis + 2) % 3;
    Grid turned{steps.col(axis), steps.col(down), {}, size.at(axis), size.at(down)};
    for (int plane = 0; plane < size.at(up); ++plane)
      turned.origins_lps.emplace_back(grid.origins_lps.front() + plane * steps.col(up));
    return find_enclosure(mesh_, topology_, turned).chords;
  }

  bool are_opposed(std::uint32_t first, std::uint32_t second) const {
    return normal(first).dot(normal(second)) < kOpposedCosine;
  }

 private:
  Vec3 normal(std::uint32_t triangle) const {
    const auto [a, b, c] = corners_of(mesh_, mesh_.triangles[triangle]);
    return (b - a).cross(c - a).normalized();
  }

  Mesh mesh_;
  Topology topology_;
};

std::vector<Chord> without_narrow_gaps(std::span<const Chord> chords, const NamedWalls& walls) {
  const auto is_narrow = [&walls](const Chord& before, const Chord& after) {
    if (before.plane != after.plane || before.row != after.row) return false;
    const double gap = after.entry - before.exit;
    return gap < kTouching ||
           (gap < kGapSteps && walls.are_opposed(before.exit_shell, after.entry_shell));
  };
  std::vector<Chord> joined;
  for (const Chord& chord : chords) {
    if (!joined.empty() && is_narrow(joined.back(), chord)) {
      joined.back().exit = chord.exit;
      joined.back().exit_shell = chord.exit_shell;
    } else {
      joined.push_back(chord);
    }
  }
  return joined;
}

void thicken_if_thin(Chord& chord, const NamedWalls& walls) {
  const double lack = 1 - (chord.exit - chord.entry);
  if (lack <= 0 || !walls.are_opposed(chord.entry_shell, chord.exit_shell)) return;
  chord.entry -= lack / 2;
  chord.exit += lack / 2;
}

Voxel voxel_on(const Chord& chord, int axis, int place) {
  std::array<int, 3> at{};
  at.at(axis) = place;
  at.at((axis + 1) % 3) = chord.row;
  at.at((axis + 2) % 3) = chord.plane;
  return {at[0], at[1], at[2]};
}

/// Adds the voxels whose centres lie on a chord's line, above `from` and up to `to`.
void add_stretch(const Chord& chord, int axis, double from, double to, std::vector<Run>& runs) {
  const int begin = static_cast<int>(from) + 1;
  const int end = static_cast<int>(to) + 1;
  if (axis == 0) {
    if (begin < end) runs.push_back({chord.plane, chord.row, begin, end});
    return;
  }
  for (int place = begin; place < end; ++place) {
    const Voxel voxel = voxel_on(chord, axis, place);
    runs.push_back({voxel.plane, voxel.row, voxel.column, voxel.column + 1});
  }
}

}  // namespace

UnionSamples sample_union(const Mesh& parts, const Grid& grid) {
  const NamedWalls walls(parts);
  std::vector<Run> runs;
  std::vector<EdgeCut> cuts;
  std::array<double, 3> filled{};
  for (const int axis : {0, 1, 2}) {
    const std::vector<Chord> inside = walls.chords_along(axis, grid);
    for (const Chord& chord : inside) filled.at(axis) -= chord.exit - chord.entry;
    auto next = inside.begin();
    for (Chord& chord : without_narrow_gaps(inside, walls)) {
      filled.at(axis) += chord.exit - chord.entry;
      const double last_exit = chord.exit;
      thicken_if_thin(chord, walls);
      // The rows find all that is inside. The other lines add only what they have filled.
      double from = chord.entry;
      for (bool is_last = false; axis != 0 && !is_last; ++next) {
        add_stretch(chord, axis, from, next->entry, runs);
        from = next->exit;
        is_last = next->exit == last_exit;
      }
      add_stretch(chord, axis, from, chord.exit, runs);
      for (const double end : {chord.entry, chord.exit}) {
        const auto place = static_cast<int>(end);
        cuts.push_back(EdgeCut::at(voxel_on(chord, axis, place), axis, end - place));
      }
    }
  }
  return {Mask(std::move(runs)), std::move(cuts), std::ranges::max(filled)};
}

std::size_t count_crossings(const Mesh& parts, const Grid& grid) {
  const NamedWalls walls(parts);
  std::size_t chords = 0;
  for (const int axis : {0, 1, 2}) chords += walls.chords_along(axis, grid).size();
  return 2 * chords;
}

}  // namespace segsurf::print
