#include "pipeline/methods/lar/sheets.h"

#include <algorithm>
#include <utility>

#include "pipeline/base/disjoint_sets.h"

namespace segsurf::lar {
namespace {

constexpr double kParting = 0.003;
constexpr std::uint32_t kNone = UINT32_MAX;

/// Counter-clockwise seen from outside.
Place corner_of(const Face& face, std::uint32_t number) {
  number = (face.sign > 0 ? number : 4 - number % 4) % 4;
  return step(step(face.corner, face.axis + 1, number == 1 || number == 2 ? 1 : 0), face.axis + 2,
              number >= 2 ? 1 : 0);
}

Vec3 position_of(const Place& corner, const Grid& grid) {
  return (grid.origins_lps[corner[2] - 1] + grid.origins_lps[corner[2]]) / 2 +
         (corner[0] - 0.5) * grid.across_mm + (corner[1] - 0.5) * grid.down_mm;
}

/// Side 4f + k of face f runs from its corner k to the next. Corners are numbered alike.
class Joiner {
 public:
  Joiner(std::span<const Face> faces, const Grid& grid)
      : faces_(faces), grid_(grid), corners_(4 * faces.size()), middles_(4 * faces.size(), kNone) {}

  Sheets run() && {
    pair_sides();
    const DisjointSets::Numbering numbering = std::move(corners_).number();
    std::vector<Vec3>& points = sheets_.points_lps;
    points.resize(numbering.count);
    std::vector<std::pair<std::uint64_t, std::uint32_t>> places(numbering.count);
    for (std::uint32_t corner = 0; corner < numbering.set_of.size(); ++corner) {
      const std::uint32_t point = numbering.set_of[corner];
      points[point] = position_of(place(corner), grid_);
      places[point] = {key_of(place(corner)), point};
    }
    // Two sheets may share both ends of an edge, so each gets a point in its middle.
    std::vector<std::uint32_t> doubled;
    for (const auto& [side, twin] : shared_sides_) {
      doubled.push_back(middles_[side] = middles_[twin] = points.size());
      points.emplace_back((points[numbering.set_of[side]] + points[numbering.set_of[twin]]) / 2);
    }
    for (std::uint32_t face = 0; face < faces_.size(); ++face) triangulate(face, numbering.set_of);
    std::ranges::sort(places);
    for (std::size_t i = 1; i < places.size(); ++i) {
      if (places[i - 1].first == places[i].first)
        doubled.insert(doubled.end(), {places[i - 1].second, places[i].second});
    }
    part(doubled);
    return std::move(sheets_);
  }

 private:
  static std::uint32_t next(std::uint32_t side) { return side / 4 * 4 + (side + 1) % 4; }
  Place place(std::uint32_t corner) const { return corner_of(faces_[corner / 4], corner % 4); }
  Place owner(std::uint32_t side) const {
    const Face& face = faces_[side / 4];
    return step(face.corner, face.axis, face.sign > 0 ? -1 : 0);
  }

  /// Two faces meet at an edge, or four. Of four, those of the same voxel belong together.
  void pair_sides() {
    std::vector<std::pair<std::uint64_t, std::uint32_t>> sides(middles_.size());
    for (std::uint32_t side = 0; side < sides.size(); ++side)
      sides[side] = {key_of(place(side)) + key_of(place(next(side))), side};
    std::ranges::sort(sides);
    for (std::size_t i = 0; i < sides.size(); i += 2) {
      const bool opens = i + 2 < sides.size() && sides[i + 2].first == sides[i].first;
      if (opens)
        std::ranges::sort(std::span(sides).subspan(i, 4), {},
                          [this](const auto& entry) { return owner(entry.second); });
      const std::uint32_t side = sides[i].second;
      const std::uint32_t twin = sides[i + 1].second;
      corners_.unite(side, next(twin));
      corners_.unite(twin, next(side));
      if (opens || (i > 0 && sides[i - 1].first == sides[i].first))
        shared_sides_.emplace_back(side, twin);
    }
  }

  void triangulate(std::uint32_t face, const std::vector<std::uint32_t>& point_of) {
    std::array<std::uint32_t, 8> ring{};
    std::size_t size = 0;
    for (std::uint32_t side = 4 * face; side < 4 * face + 4; ++side) {
      ring.at(size++) = point_of[side];
      if (middles_[side] != kNone) ring.at(size++) = middles_[side];
    }
    for (std::size_t i = 0; i < size; ++i)
      sheets_.edges.push_back({ring.at(i), ring.at((i + 1) % size)});
    if (size == 4) {
      sheets_.triangles.insert(sheets_.triangles.end(),
                               {{ring[0], ring[1], ring[2]}, {ring[0], ring[2], ring[3]}});
      return;
    }
    const auto hub = static_cast<std::uint32_t>(sheets_.points_lps.size());
    sheets_.points_lps.emplace_back(
        (position_of(place(4 * face), grid_) + position_of(place(4 * face + 2), grid_)) / 2);
    for (std::size_t i = 0; i < size; ++i) {
      sheets_.triangles.push_back({hub, ring.at(i), ring.at((i + 1) % size)});
      sheets_.edges.insert(sheets_.edges.end(), {{hub, ring.at(i)}, {ring.at(i), hub}});
    }
  }

  /// Moves each of some points a little towards its neighbours.
  void part(std::span<const std::uint32_t> doubled) {
    std::vector<Vec3>& points = sheets_.points_lps;
    std::vector<Vec3> pulls(points.size(), Vec3::Zero());
    for (const auto& [from, to] : sheets_.edges) pulls[from] += points[to] - points[from];
    for (const std::uint32_t point : doubled)
      points[point] += kParting * std::exchange(pulls[point], Vec3::Zero());
  }

  std::span<const Face> faces_;
  const Grid& grid_;
  DisjointSets corners_;
  std::vector<std::uint32_t> middles_;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> shared_sides_;
  Sheets sheets_;
};

}  // namespace

Sheets join_faces(std::span<const Face> faces, const Grid& grid) {
  return Joiner(faces, grid).run();
}

}  // namespace segsurf::lar
