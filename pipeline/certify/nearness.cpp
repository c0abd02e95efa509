// Proves how far a surface can be from the boundary of its voxels, both ways and for every point.
// proof.h has the general method; this file spares it most of the work.
//
// Two facts settle nearly all of a good surface without a search.
//
// A cell is the box between eight voxel centres, and is mixed if they are not all of one state.
// Each voxel of a cell reaches the cell's middle, so every point of a mixed cell is within half a
// diagonal of the boundary. And where the surface separates the two voxels of a boundary face, it
// crosses the line between their centres, so every point of that face is within half a diagonal of
// the surface.
//
// Half a diagonal is therefore the lowest rung. Only the pieces of triangles in other cells, and
// the faces that the surface does not separate, go to prove(). Under a limit that is lower, all do.

#include "pipeline/certify/nearness.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "pipeline/certify/proof.h"
#include "pipeline/certify/run_witness.h"
#include "pipeline/certify/triangle_tree.h"

namespace segsurf {
namespace {

constexpr std::size_t kTrianglesInTask = 512;

/// The cells are named by their lowest corners.
std::vector<Run> find_mixed_cells(const RowIndex& mask) {
  const RowIndex::Range planes = mask.planes();
  return collect<Run>(planes.end - planes.begin + 1, 8, [&](std::size_t i, auto& cells) {
    const int slab = planes.begin - 1 + static_cast<int>(i);
    const RowIndex::Range rows = mask.rows(slab, slab + 1);
    for (int row = rows.begin - 1; row < rows.end; ++row) {
      const std::size_t first = cells.size();
      sweep_rows<4>({mask.row(slab, row), mask.row(slab, row + 1), mask.row(slab + 1, row),
                     mask.row(slab + 1, row + 1)},
                    [&](int column, unsigned before, unsigned /*after*/) {
                      const bool was_mixed = before != 0 && before != 15;
                      if (was_mixed || (cells.size() > first && cells.back().end == column - 1)) {
                        cells.back().end = column;
                      } else {
                        cells.push_back({slab, row, column - 1, column});
                      }
                    });
    }
  });
}

/// The faces between some voxels of a row and their next neighbours along an axis.
struct Faces {
  Run voxels;
  int axis = 0;
};

/// The boundary faces of a plane's voxels, towards higher indices, that are not faces of
/// `enclosed`.
void find_unseparated(const RowIndex& mask, const RowIndex& enclosed, int plane,
                      std::vector<Faces>& faces) {
  const RowIndex::Range rows = mask.rows(plane, plane + 1);
  // Bits 0 and 1 are the mask's voxels on either side of a face, and bits 2 and 3 the enclosed
  // ones.
  const auto is_unseparated = [](unsigned bits) { return ((bits ^ bits >> 1U) & 5U) == 1; };
  for (int row = rows.begin - 1; row < rows.end; ++row) {
    const auto wanted = mask.row(plane, row);
    const auto found = enclosed.row(plane, row);
    sweep_rows<2>({wanted, found}, [&](int column, unsigned before, unsigned after) {
      if ((before ^ after) == 1) faces.push_back({{plane, row, column - 1, column}, 0});
    });
    for (const int axis : {1, 2}) {
      const int next_plane = plane + axis - 1;
      const int next_row = row + 2 - axis;
      sweep_rows<4>(
          {wanted, mask.row(next_plane, next_row), found, enclosed.row(next_plane, next_row)},
          [&](int column, unsigned before, unsigned after) {
            if (is_unseparated(before)) {
              faces.back().voxels.end = column;
            } else if (is_unseparated(after)) {
              faces.push_back({{plane, row, column, column}, axis});
            }
          });
    }
  }
}

/// Where a check failed, gathered by one task.
struct FarPlaces {
  std::vector<std::uint32_t> triangles;
  std::vector<Voxel> voxels;
};

Nearness to_nearness(const Mesh& mesh, std::span<const FarPlaces> places, double rung_mm,
                     const Gauges& gauges) {
  // The margin covers the rounding of doubles.
  Nearness result{.bound_mm = std::min(rounded_up(rung_mm * (1 + 1e-6)), gauges.longest_mm)};
  for (const FarPlaces& part : places) {
    for (const std::uint32_t triangle : part.triangles) {
      const Triangle& corners = mesh.triangles[triangle];
      result.points.insert(result.points.end(), corners.begin(), corners.end());
    }
    result.voxels.insert(result.voxels.end(), part.voxels.begin(), part.voxels.end());
  }
  std::ranges::sort(result.points);
  result.points.erase(std::ranges::unique(result.points).begin(), result.points.end());
  std::ranges::sort(result.voxels, {}, [](const Voxel& v) {
    return std::array{v.plane, v.row, v.column};
  });
  result.voxels.erase(std::ranges::unique(result.voxels).begin(), result.voxels.end());
  return result;
}

/// Calls `check(judge, triangle, far)` for each of `count` triangles. Returns the highest rung.
template <class Witness, class Reference, class Check>
double judge_triangles(std::size_t count, const Reference& reference, const Gauges& gauges,
                       double rung_mm, std::vector<FarPlaces>& places, const Check& check) {
  const std::size_t first_place = places.size();
  const std::size_t tasks = chunk_count(count, kTrianglesInTask);
  places.resize(first_place + tasks);
  return climb_together(tasks, rung_mm, [&](std::size_t task, double start_mm) {
    Judge<Witness> judge(reference, gauges, start_mm);
    const std::size_t end = std::min(count, (task + 1) * kTrianglesInTask);
    for (std::size_t i = task * kTrianglesInTask; i < end; ++i)
      check(judge, static_cast<std::uint32_t>(i), places[first_place + task].triangles);
    return judge.bound_mm();
  });
}

/// A mesh against a mask that is not empty.
class VoxelComparison {
 public:
  VoxelComparison(const Mesh& mesh, const Mask& mask, const Grid& grid, const DeviationLimit& limit)
      : mesh_(mesh),
        space_(grid),
        gauges_(limit, space_.to_lps()),
        mask_(mask, space_, gauges_.mm),
        rows_(mask_.index.rows(0, grid.planes())),
        points_(mesh.points_lps.size()) {
    for_each_index(points_.size(), kFineGrain,
                   [&](std::size_t i) { points_[i] = space_.from_lps(mesh.points_lps[i]); });
    const auto half_diagonal = [&](const Gauge& gauge) {
      return space_.half_diagonal(gauge, mask_.index.planes().begin - 1, mask_.index.planes().end);
    };
    const double floor_mm = half_diagonal(gauges_.mm);
    rung_mm_ = std::min(floor_mm, gauges_.longest_mm);
    cells_suffice_ = floor_mm <= gauges_.longest_mm &&
                     (!gauges_.ellipsoid || half_diagonal(*gauges_.ellipsoid) <= 1);
  }

  void check_triangles() {
    const std::vector<Run> cells =
        cells_suffice_ ? find_mixed_cells(mask_.index) : std::vector<Run>();
    const RowIndex mixed(cells);
    rung_mm_ =
        judge_triangles<RunWitness>(mesh_.triangles.size(), mask_, gauges_, rung_mm_, places_,
                                    [&](Judge<RunWitness>& judge, std::uint32_t i, auto& far) {
                                      if (!triangle_passes(mesh_.triangles[i], mixed, judge))
                                        far.push_back(i);
                                    });
  }

  void check_faces(const Mask& enclosed, const Mask& mask) {
    if (cells_suffice_ && enclosed == mask) return;
    const RowIndex separated(cells_suffice_ ? enclosed.runs() : std::span<const Run>());
    const TriangleTree tree(points_, mesh_.triangles);
    const RowIndex::Range planes = mask_.index.planes();
    const std::size_t tasks = planes.end - planes.begin + 1;
    const std::size_t first_place = places_.size();
    places_.resize(first_place + tasks);
    rung_mm_ = climb_together(tasks, rung_mm_, [&](std::size_t task, double start_mm) {
      std::vector<Faces> unseparated;
      find_unseparated(mask_.index, separated, planes.begin - 1 + static_cast<int>(task),
                       unseparated);
      Judge<TriangleWitness> judge(tree, gauges_, start_mm);
      for (const Faces& faces : unseparated) {
        if (!faces_pass(faces, judge)) name_far_faces(faces, judge, places_[first_place + task]);
      }
      return judge.bound_mm();
    });
  }

  Nearness result() const { return to_nearness(mesh_, places_, rung_mm_, gauges_); }

 private:
  bool triangle_passes(const Triangle& triangle, const RowIndex& mixed,
                       Judge<RunWitness>& judge) const {
    Piece whole{points_[triangle[0]], points_[triangle[1]], points_[triangle[2]]};
    const auto corners = whole.corners();
    const auto [low, high] = std::minmax({corners[0].z(), corners[1].z(), corners[2].z()});
    Piece other;
    Piece part;
    Piece* rest = &whole;
    Piece* spare = &other;
    int slab = space_.slab_at(low);
    for (; space_.depth(slab + 1) < high; ++slab) {
      rest->cut(2, space_.depth(slab + 1), part, *spare);
      std::swap(rest, spare);
      if (!slab_passes(part, slab, mixed, judge)) return false;
    }
    return slab_passes(*rest, slab, mixed, judge);
  }

  /// Takes the drift off the piece.
  bool slab_passes(Piece& piece, int slab, const RowIndex& mixed, Judge<RunWitness>& judge) const {
    if (piece.empty()) return true;
    if (mask_.wobbles) {
      for (Vec3& corner : piece.corners()) corner -= space_.drift(slab, corner.z());
    }
    if (!cells_suffice_) return judge.passes(piece, Side::either);
    const Eigen::AlignedBox3d box = piece.box();
    // All that lies before the mask's rows counts as one row of cells, and so does all after them.
    const int before = rows_.begin - 2;
    const auto row_at = [&](double y) {
      return before + static_cast<int>(std::clamp<double>(y - before, 0, rows_.end - before));
    };
    const int first = row_at(box.min().y());
    const int last = row_at(box.max().y());
    Piece part;
    for (int row = first; row <= last; ++row) {
      const auto cells = mixed.row(slab, row);
      if (covers(cells, box.min().x(), box.max().x())) continue;
      piece.clip(1, row == first ? -HUGE_VAL : row, row == last ? HUGE_VAL : row + 1, part);
      if (!part.empty() && !row_passes(part, {0, row, slab}, cells, judge)) return false;
    }
    return true;
  }

  static bool covers(std::span<const Run> cells, double left, double right) {
    const std::size_t next = first_ending_after(cells, left);
    return next < cells.size() && cells[next].begin <= left && right <= cells[next].end;
  }

  /// Judges the parts of a piece in the gaps between a row's mixed cells.
  bool row_passes(const Piece& piece, Voxel corner, std::span<const Run> cells,
                  Judge<RunWitness>& judge) const {
    const Eigen::AlignedBox3d box = piece.box();
    Piece part;
    for (std::size_t gap = first_ending_after(cells, box.min().x()); gap <= cells.size(); ++gap) {
      const double left = gap > 0 ? cells[gap - 1].end : -HUGE_VAL;
      const double right = gap < cells.size() ? cells[gap].begin : HUGE_VAL;
      if (left > box.min().x() && left >= box.max().x()) break;
      if (right <= box.min().x()) continue;
      if (gap > 0) corner.column = cells[gap - 1].end;
      const Side side = gap > 0 && mask_.index.contains(corner) ? Side::inside : Side::outside;
      piece.clip(0, left, right, part);
      if (!part.empty() && !judge.passes(part, side)) return false;
    }
    return true;
  }

  bool faces_pass(const Faces& faces, Judge<TriangleWitness>& judge) const {
    const auto& [plane, row, begin, end] = faces.voxels;
    const int place = begin / 4;
    const auto at = [&](double x, double y, int slab, double depth) -> Vec3 {
      return Vec3(x, y, depth) + space_.drift(slab, depth);
    };
    const double floor = space_.floor(plane);
    const double ceiling = space_.floor(plane + 1);
    const double left = begin - 0.5;
    const double right = end - 0.5;
    const double near = row - 0.5;
    const double far = row + 0.5;
    if (faces.axis == 2) {
      return judge.passes({at(left, near, plane, ceiling), at(right, near, plane, ceiling),
                           at(right, far, plane, ceiling), at(left, far, plane, ceiling)},
                          place);
    }
    const double x = faces.axis == 0 ? right : left;
    const double y = faces.axis == 0 ? near : far;
    const auto wall_passes = [&](int low_slab, double low, int high_slab, double high) {
      return judge.passes({at(x, y, low_slab, low), at(right, far, low_slab, low),
                           at(right, far, high_slab, high), at(x, y, high_slab, high)},
                          place);
    };
    if (!mask_.wobbles) return wall_passes(plane - 1, floor, plane, ceiling);
    // The wall bends at its plane.
    const double depth = space_.depth(plane);
    return wall_passes(plane - 1, floor, plane - 1, depth) &&
           wall_passes(plane, depth, plane, ceiling);
  }

  /// Finds which of some faces fail. At least one is named.
  void name_far_faces(const Faces& faces, Judge<TriangleWitness>& judge, FarPlaces& far) const {
    const Run& run = faces.voxels;
    const std::size_t known = far.voxels.size();
    for (int column = run.begin; column < run.end; ++column) {
      const bool must_name_this_one = column + 1 == run.end && far.voxels.size() == known;
      if (!must_name_this_one &&
          faces_pass({{run.plane, run.row, column, column + 1}, faces.axis}, judge))
        continue;
      Voxel voxel{column, run.row, run.plane};
      if (!mask_.index.contains(voxel))
        ++(faces.axis == 0 ? voxel.column : faces.axis == 1 ? voxel.row : voxel.plane);
      const double depth = space_.depth(voxel.plane);
      judge.witness().aim(Vec3(voxel.column, voxel.row, depth) + space_.drift(voxel.plane, depth),
                          HUGE_VAL);
      far.voxels.push_back(voxel);
      far.triangles.push_back(judge.witness().triangle());
    }
  }

  const Mesh& mesh_;
  StackSpace space_;
  Gauges gauges_;
  PlacedMask mask_;
  RowIndex::Range rows_;
  std::vector<Vec3> points_;
  double rung_mm_ = 0;
  /// Whether the limit holds half of every cell's diagonals.
  bool cells_suffice_ = false;
  std::vector<FarPlaces> places_;
};

/// Nothing is near a boundary that does not exist, or within a limit of 0.
std::optional<Nearness> fail_if_nothing_can_be_near(const Mesh& mesh, bool has_reference,
                                                    const DeviationLimit& limit) {
  if (has_reference && limit.shortest_mm() > 0) return {};
  Nearness result{.points = std::vector<std::uint32_t>(mesh.points_lps.size())};
  std::iota(result.points.begin(), result.points.end(), 0);
  return result;
}

}  // namespace

Nearness nearness_to_voxels(const Mesh& mesh, const Mask& enclosed, const Mask& mask,
                            const Grid& grid, const DeviationLimit& limit) {
  if (auto result = fail_if_nothing_can_be_near(mesh, !mask.empty(), limit)) return *result;
  VoxelComparison comparison(mesh, mask, grid, limit);
  comparison.check_triangles();
  comparison.check_faces(enclosed, mask);
  return comparison.result();
}

Nearness nearness_of_patch(const Mesh& mesh, const Mask& mask, const Grid& grid,
                           const DeviationLimit& limit) {
  if (auto result = fail_if_nothing_can_be_near(mesh, !mask.empty(), limit)) return *result;
  VoxelComparison comparison(mesh, mask, grid, limit);
  comparison.check_triangles();
  return comparison.result();
}

Nearness nearness_to_mesh(const Mesh& mesh, const Mesh& reference, Ways ways, double least_mm,
                          const DeviationLimit& limit) {
  if (auto result = fail_if_nothing_can_be_near(mesh, !reference.triangles.empty(), limit))
    return *result;
  const Gauges gauges(limit, Eigen::Matrix3d::Identity());
  const auto points_of = [&](const Mesh& each) {
    std::vector<Vec3> points;
    points.reserve(each.points_lps.size());
    for (const Vec3f& point : each.points_lps) points.emplace_back(point.cast<double>());
    return points;
  };
  double rung_mm = std::min(least_mm, gauges.longest_mm);
  std::vector<FarPlaces> places;
  const auto check = [&](const Mesh& from, const Mesh& to) {
    const std::vector<Vec3> points = points_of(from);
    const std::vector<Vec3> targets = points_of(to);
    const TriangleTree tree(targets, to.triangles);
    rung_mm = judge_triangles<TriangleWitness>(
        from.triangles.size(), tree, gauges, rung_mm, places,
        [&](Judge<TriangleWitness>& judge, std::uint32_t i, auto& far) {
          const auto& [a, b, c] = from.triangles[i];
          if (!judge.passes({points[a], points[b], points[c]}, 0))
            far.push_back(&from == &mesh ? i : judge.witness().triangle());
        });
  };
  check(mesh, reference);
  if (ways == Ways::both) check(reference, mesh);
  return to_nearness(mesh, places, rung_mm, gauges);
}

}  // namespace segsurf
