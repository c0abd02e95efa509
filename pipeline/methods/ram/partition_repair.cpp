#include "pipeline/methods/ram/partition_repair.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include "pipeline/base/disjoint_sets.h"
#include "pipeline/base/groups.h"
#include "pipeline/mesh/operations.h"

namespace segsurf::ram {
namespace {

using Cells = std::vector<std::uint32_t>;

class PartitionRepair {
 public:
  explicit PartitionRepair(Partition& partition)
      : mesh_(partition.mesh),
        neighbours_(partition.neighbours),
        stars_(mesh_.points_lps.size(), [this](const auto& add) {
          for (std::uint32_t cell = 0; cell < mesh_.cells.size(); ++cell) {
            for (const std::uint32_t corner : mesh_.cells[cell]) add(corner, cell);
          }
        }) {}

  void absorb_crumbs(double crumb_mm3) {
    DisjointSets sets(mesh_.cells.size());
    for (std::uint32_t cell = 0; cell < mesh_.cells.size(); ++cell) {
      for (const std::uint32_t other : neighbours_[cell]) {
        if (mesh_.regions[cell] == mesh_.regions[other]) sets.unite(cell, other);
      }
    }
    const auto [piece_of, pieces] = std::move(sets).number();
    std::vector<double> volumes(pieces);
    for (std::uint32_t cell = 0; cell < piece_of.size(); ++cell)
      volumes[piece_of[cell]] += volume_of(cell);
    std::vector<int> heirs(pieces, -1);
    for (std::uint32_t cell = 0; cell < piece_of.size(); ++cell) {
      for (const std::uint32_t other : neighbours_[cell]) {
        if (volumes[piece_of[cell]] < crumb_mm3 && volumes[piece_of[other]] >= crumb_mm3)
          heirs[piece_of[cell]] = mesh_.regions[other];
      }
    }
    for (std::uint32_t cell = 0; cell < piece_of.size(); ++cell) {
      if (heirs[piece_of[cell]] >= 0) mesh_.regions[cell] = heirs[piece_of[cell]];
    }
  }

  void remove_pinches() {
    std::set<std::uint32_t> suspects;
    for (std::uint32_t point = 0; point + 1 < stars_.size(); ++point)
      suspects.insert(suspects.end(), point);
    changes_.assign(mesh_.cells.size(), 0);
    for (int pass = 0; pass < 40 && !suspects.empty(); ++pass) {
      for (const std::uint32_t point : std::exchange(suspects, {})) {
        if (pinches_at(point) == 0) continue;
        suspects.insert(point);
        suspects.merge(mend(point, pass / 4));
      }
    }
  }

 private:
  double volume_of(std::uint32_t cell) const {
    const auto corner = [&](int i) { return mesh_.points_lps[mesh_.cells[cell].at(i)]; };
    const double volume =
        (corner(1) - corner(0)).cross(corner(2) - corner(0)).dot(corner(3) - corner(0)) / 6;
    return std::isnan(volume) ? HUGE_VAL : volume;
  }

  /// The cells around a point, in sets that are joined through faces and agree in `key(label)`.
  template <class Key>
  DisjointSets::Numbering sectors(std::uint32_t point, const Key& key) const {
    const auto star = stars_[point];
    DisjointSets sets(star.size());
    for (std::uint32_t i = 0; i < star.size(); ++i) {
      for (int face = 0; face < 4; ++face) {
        const std::uint32_t other = neighbours_[star[i]].at(face);
        if (mesh_.cells[star[i]].at(face) == point || other > star[i] ||
            key(mesh_.regions[other]) != key(mesh_.regions[star[i]]))
          continue;
        sets.unite(i, std::ranges::lower_bound(star, other) - star.begin());
      }
    }
    return std::move(sets).number();
  }

  std::set<int> labels_at(std::uint32_t point) const {
    std::set<int> labels;
    for (const std::uint32_t cell : stars_[point]) labels.insert(mesh_.regions[cell]);
    return labels;
  }

  /// A boundary is a manifold at a point if the region and the rest are one sector each.
  int pinches_at(std::uint32_t point) const {
    const std::set<int> labels = labels_at(point);
    int pinches = 0;
    for (const int label : labels) {
      if (label != 0 && labels.size() > 1)
        pinches +=
            static_cast<int>(sectors(point, [label](int each) { return each == label; }).count) - 2;
    }
    return pinches;
  }

  std::set<std::uint32_t> corners_of(const Cells& cells) const {
    std::set<std::uint32_t> corners;
    for (const std::uint32_t cell : cells)
      corners.insert(mesh_.cells[cell].begin(), mesh_.cells[cell].end());
    return corners;
  }

  void relabel(const Cells& cells, int label) {
    for (const std::uint32_t cell : cells) mesh_.regions[cell] = label;
  }

  /// Sectors and single cells, smallest first. Cells that have changed before count as larger.
  std::vector<std::pair<double, Cells>> choices_at(std::uint32_t point) const {
    const auto star = stars_[point];
    const auto [sector_of, count] = sectors(point, std::identity());
    std::vector<std::pair<double, Cells>> choices(count + star.size());
    for (std::size_t i = 0; i < star.size(); ++i) {
      for (const std::size_t choice : {std::size_t{sector_of[i]}, count + i}) {
        choices[choice].first += (volume_of(star[i]) + 1e-6) * std::pow(8.0, changes_[star[i]]);
        choices[choice].second.push_back(star[i]);
      }
    }
    std::erase_if(choices, [](const auto& choice) { return std::isinf(choice.first); });
    std::ranges::sort(choices);
    return choices;
  }

  /// Makes the smallest change that helps at the point, and adds fewer than `slack` pinches in all.
  std::set<std::uint32_t> mend(std::uint32_t point, int slack) {
    const int own = pinches_at(point);
    for (const auto& [cost, cells] : choices_at(point)) {
      const int old_label = mesh_.regions[cells.front()];
      const auto total = [&, &cells = cells] {
        int sum = 0;
        for (const std::uint32_t corner : corners_of(cells)) sum += pinches_at(corner);
        return sum;
      };
      for (const int label : labels_at(point)) {
        relabel(cells, label);
        const int after = pinches_at(point) < own ? total() : -1;
        relabel(cells, old_label);
        if (after < 0 || after >= total() + slack) continue;
        relabel(cells, label);
        for (const std::uint32_t cell : cells) ++changes_[cell];
        return corners_of(cells);
      }
    }
    return {};
  }

  TetMesh& mesh_;
  const std::vector<std::array<std::uint32_t, 4>>& neighbours_;
  Groups<std::uint32_t> stars_;
  std::vector<int> changes_;
};

}  // namespace

void make_manifold(Partition& partition, double crumb_mm3) {
  PartitionRepair repair(partition);
  for (int round = 0; round < 2; ++round) {
    repair.absorb_crumbs(crumb_mm3);
    repair.remove_pinches();
  }
}

std::vector<Mesh> boundaries_of(const Partition& partition, int labels) {
  constexpr std::array<std::array<int, 3>, 4> kOutwardFaces{
      {{1, 2, 3}, {0, 3, 2}, {0, 1, 3}, {0, 2, 1}}};
  const TetMesh& mesh = partition.mesh;
  std::vector<std::vector<Triangle>> triangles(labels + 1);
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    for (std::size_t face = 0; face < 4 && mesh.regions[cell] != 0; ++face) {
      if (mesh.regions[partition.neighbours[cell].at(face)] == mesh.regions[cell]) continue;
      const auto [a, b, c] = kOutwardFaces.at(face);
      triangles[mesh.regions[cell]].push_back(
          {mesh.cells[cell].at(a), mesh.cells[cell].at(b), mesh.cells[cell].at(c)});
    }
  }
  const Mesh all = to_mesh(mesh.points_lps, {});
  std::vector<Mesh> boundaries;
  for (const auto& own : triangles) {
    Mesh part = select_triangles(all, own);
    std::vector<Vec3> points;
    points.reserve(part.points_lps.size());
    for (const Vec3f& point : part.points_lps) points.emplace_back(point.cast<double>());
    boundaries.push_back(to_mesh(points, std::move(part.triangles)));
  }
  return boundaries;
}

}  // namespace segsurf::ram
