// Which voxel centres does a surface enclose? A line along each row of the grid is followed through
// it, counting +1 where it enters and -1 where it leaves. The count is the winding number: 1
// inside, 0 outside, and anything else for a shell that faces the wrong way. The invariant is that
// each row's count ends at 0, as it must for a closed surface.
//
// Each triangle is cut with the planes, and each cut with the rows. A point exactly on a plane or
// row counts as past it, and an edge is always cut from its lower end. So two triangles compute the
// same cut for the edge that they share, and no row slips between them.

#include "pipeline/certify/enclosure.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <iterator>
#include <tuple>

#include "pipeline/base/groups.h"
#include "pipeline/base/parallel.h"

namespace segsurf {
namespace {

/// Positions closer than this, in columns, count as one. Rounding stays far below it.
constexpr double kSamePlace = 1e-7;

struct Hit {
  double x = 0;
  int row = 0;
  int turn = 0;  ///< +1 on entering.
  std::uint32_t shell = 0;
  std::uint32_t triangle = 0;
};

/// The first index in [-1, count + 1] that is greater than `coordinate`.
int index_after(double coordinate, int count) {
  return static_cast<int>(std::clamp(coordinate, -2.0, static_cast<double>(count)) + 3) - 2;
}

class Slicer {
 public:
  Slicer(const Mesh& mesh, const Topology& topology, const Grid& grid)
      : mesh_(mesh), topology_(topology), grid_(grid) {
    Eigen::Matrix3d axes;
    axes << grid.across_mm, grid.down_mm, grid.normal();
    const Eigen::Matrix3d to_local = axes.inverse();
    std::vector<double> depths;
    for (const Vec3& origin : grid.origins_lps) {
      origins_.emplace_back(to_local * origin);
      depths.push_back(origins_.back().z());
    }
    points_.resize(mesh.points_lps.size());
    planes_passed_.resize(points_.size());
    for_each_index(points_.size(), kFineGrain, [&](std::size_t i) {
      points_[i] = to_local * mesh.points_lps[i].cast<double>();
      planes_passed_[i] =
          static_cast<int>(std::ranges::upper_bound(depths, points_[i].z()) - depths.begin());
    });
  }

  Groups<std::uint32_t> triangles_by_plane() const {
    return {origins_.size(), [this](const auto& add) {
              for (std::uint32_t i = 0; i < mesh_.triangles.size(); ++i) {
                const auto& [a, b, c] = mesh_.triangles[i];
                const auto [first, end] =
                    std::minmax({planes_passed_[a], planes_passed_[b], planes_passed_[c]});
                for (int plane = first; plane < end; ++plane) add(plane, i);
              }
            }};
  }

  void cut(std::uint32_t index, int plane, std::vector<Hit>& hits) const {
    const Triangle& triangle = mesh_.triangles[index];
    Vec3 falling = Vec3::Zero();
    Vec3 rising = Vec3::Zero();
    for (std::size_t i = 0; i < 3; ++i) {
      const std::uint32_t from = triangle[i];
      const std::uint32_t to = triangle[(i + 1) % 3];
      const bool from_above = planes_passed_[from] > plane;
      if (from_above == (planes_passed_[to] > plane)) continue;
      (from_above ? falling : rising) =
          from_above ? cut_edge(to, from, plane) : cut_edge(from, to, plane);
    }
    const bool enters = rising.y() < falling.y();
    const Vec3& low = enters ? rising : falling;
    const Vec3& high = enters ? falling : rising;
    const int end = index_after(high.y(), grid_.rows);
    for (int row = index_after(low.y(), grid_.rows); row < end; ++row) {
      const double share = std::clamp((row - low.y()) / (high.y() - low.y()), 0.0, 1.0);
      hits.push_back({low.x() + (high.x() - low.x()) * share, row, enters ? 1 : -1,
                      topology_.shell_of_point[triangle[0]], index});
    }
  }

 private:
  Vec3 cut_edge(std::uint32_t below, std::uint32_t above, int plane) const {
    const Vec3 start = points_[below] - origins_[plane];
    const Vec3 step = points_[above] - points_[below];
    return start - step * (start.z() / step.z());
  }

  const Mesh& mesh_;
  const Topology& topology_;
  const Grid& grid_;
  std::vector<Vec3> origins_;
  std::vector<Vec3> points_;  ///< Column, row and depth.
  std::vector<int> planes_passed_;
};

/// Turns a plane's hits into chords. Returns the triangles beyond which the winding is
/// neither 0 nor 1.
std::vector<std::uint32_t> append_chords(std::vector<Hit>& hits, int plane,
                                         std::vector<Chord>& chords) {
  std::ranges::sort(
      hits, [](const Hit& a, const Hit& b) { return a.row != b.row ? a.row < b.row : a.x < b.x; });
  std::vector<std::uint32_t> miswound;
  int winding = 0;
  Chord open;
  for (std::size_t i = 0; i < hits.size();) {
    const Hit& hit = hits[i];
    const int before = winding;
    for (; i < hits.size() && hits[i].row == hit.row && hits[i].x - hit.x < kSamePlace; ++i) {
      winding += hits[i].turn;
    }
    if (winding != 0 && winding != 1) miswound.push_back(hit.triangle);
    assert(winding == 0 || (i < hits.size() && hits[i].row == hit.row));
    if (before <= 0 && winding > 0) open = {plane, hit.row, hit.x, hit.x, hit.shell, hit.shell};
    if (before > 0 && winding <= 0) {
      open.exit = hit.x;
      open.exit_shell = hit.shell;
      chords.push_back(open);
    }
  }
  return miswound;
}

/// Ascending, and each once.
std::vector<std::uint32_t> corners_of(const Mesh& mesh,
                                      std::span<const std::vector<std::uint32_t>> triangle_lists) {
  std::vector<std::uint32_t> points;
  for (const auto& triangles : triangle_lists) {
    for (const std::uint32_t triangle : triangles)
      std::ranges::copy(mesh.triangles[triangle], std::back_inserter(points));
  }
  std::ranges::sort(points);
  points.erase(std::unique(points.begin(), points.end()), points.end());
  return points;
}

}  // namespace

Enclosure find_enclosure(const Mesh& mesh, const Topology& topology, const Grid& grid) {
  const Slicer slicer(mesh, topology, grid);
  const auto by_plane = slicer.triangles_by_plane();
  std::vector<std::vector<std::uint32_t>> miswound(by_plane.size());
  Enclosure result;
  const std::size_t grain = mesh.triangles.size() > 4 * kFineGrain ? 8 : by_plane.size();
  result.chords = collect<Chord>(by_plane.size(), grain, [&](std::size_t plane, auto& chords) {
    if (by_plane[plane].empty()) return;
    std::vector<Hit> hits;
    hits.reserve(2 * by_plane[plane].size());
    for (const std::uint32_t triangle : by_plane[plane]) {
      slicer.cut(triangle, static_cast<int>(plane), hits);
    }
    miswound[plane] = append_chords(hits, static_cast<int>(plane), chords);
  });
  result.miswound_points = corners_of(mesh, miswound);
  result.winds_simply = result.miswound_points.empty();
  std::vector<Run> runs;
  runs.reserve(result.chords.size());
  for (const Chord& chord : result.chords) {
    runs.push_back({chord.plane, chord.row, index_after(chord.entry, grid.columns),
                    index_after(chord.exit, grid.columns)});
  }
  result.voxels = Mask(std::move(runs));
  return result;
}

bool overlaps(const Chord& chord, std::span<const Chord> chords) {
  const auto place = [](const Chord& c, double x) { return std::tuple(c.plane, c.row, x); };
  if (chords.empty() || chord.plane < chords.front().plane || chord.plane > chords.back().plane) {
    return false;
  }
  const auto next = std::ranges::partition_point(chords, [&](const Chord& other) {
    return place(other, other.exit) <= place(chord, chord.entry + 4 * kSamePlace);
  });
  return next != chords.end() && next->plane == chord.plane && next->row == chord.row &&
         next->entry < chord.exit - 4 * kSamePlace;
}

}  // namespace segsurf
