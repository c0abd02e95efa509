// Smoothing and simplifying do not look for crossings between distant triangles, since those are
// rare. Where one occurs, or the certifier finds any other defect, the vertices there retreat by
// one step:
//
// 1. The latest collapse among them is undone.
// 2. If there is none, and surfaces that left their edges graze each other, both sink a little.
// 3. Otherwise each moves back towards its edge, and then towards that edge's middle.
//
// A retreat may cause a new crossing nearby, so the triangles around what changed are checked
// again, until nothing changes.
//
// The invariant is that no step goes forward, and that each kind is taken only a few times. Every
// vertex thus reaches the place that extraction gave it, and a mesh with all its vertices there is
// sound.

#include "pipeline/methods/lattice/repair.h"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <cassert>

#include "pipeline/base/parallel.h"
#include "pipeline/methods/lattice/slide.h"

namespace segsurf::lattice {
namespace {

using Box = Eigen::AlignedBox<float, 4>;

constexpr int kMostLocalRounds = 100;
constexpr float kFootprintVoxels = 1.5F;
/// A vertex that has left its edge first returns to it, in this many steps.
constexpr int kStepsToEdge = 3;
/// A vertex goes part of the way to its middle this often, and then all of it.
constexpr int kPartialSteps = 4;
/// How often, and how far in voxels each time, a vertex may sink into its own label.
constexpr int kSinkSteps = 5;
constexpr float kSinkStep = 0.035F;

void sort_unique(std::vector<VertexId>& vertices) {
  if (vertices.size() > 256) {
    hwy::Sorter()(vertices.data(), vertices.size(), hwy::SortAscending());
  } else {
    std::ranges::sort(vertices);
  }
  vertices.erase(std::unique(vertices.begin(), vertices.end()), vertices.end());
}

Vec3 centre_near(const Grid& grid, const Voxel& voxel) {
  return grid.centre_lps({voxel.column, voxel.row, std::clamp(voxel.plane, 0, grid.planes() - 1)});
}

/// Which cells of a coarse grid some boxes touch. The grid wraps round, so it may also say yes for
/// a box far from all of them.
class Footprint {
 public:
  explicit Footprint(float cell_mm) : cells_per_mm_(1 / cell_mm), rows_(kSide * kSide) {}

  void add(const Box& box) {
    visit(box, [this](std::size_t row, std::uint64_t bits) {
      rows_[row] |= bits;
      return false;
    });
  }

  bool touches(const Box& box) const {
    return visit(box,
                 [this](std::size_t row, std::uint64_t bits) { return (rows_[row] & bits) != 0; });
  }

 private:
  static constexpr std::size_t kSide = 256;

  template <class Found>
  bool visit(const Box& box, const Found& found) const {
    constexpr float kPositive = 16384;
    const Eigen::Array4i low = (box.min().array() * cells_per_mm_ + kPositive).cast<int>();
    const Eigen::Array4i high = (box.max().array() * cells_per_mm_ + kPositive).cast<int>();
    const std::uint64_t bits =
        std::rotl(~std::uint64_t{0} >> std::max(0, 63 - (high.x() - low.x())), low.x());
    for (int z = low.z(); z <= high.z(); ++z) {
      for (int y = low.y(); y <= high.y(); ++y) {
        if (found(z % kSide * kSide + y % kSide, bits)) return true;
      }
    }
    return false;
  }

  float cells_per_mm_;
  std::vector<std::uint64_t> rows_;
};

}  // namespace

Box Repair::star_box(VertexId vertex) const {
  Vec4f low = mesh_.positions[vertex];
  Vec4f high = low;
  mesh_.for_neighbours(vertex, [&](VertexId neighbour) {
    low = low.cwiseMin(mesh_.positions[neighbour]);
    high = high.cwiseMax(mesh_.positions[neighbour]);
  });
  return {low, high};
}

std::vector<VertexId> Repair::vertices_near(std::span<const VertexId> candidates,
                                            std::span<const Box> boxes) const {
  Footprint footprint(kFootprintVoxels * frame_.voxel_size());
  for (const Box& box : boxes) footprint.add(box);
  return collect<VertexId>(candidates.size(), 1024, [&](std::size_t i, auto& found) {
    mesh_.fetch_ahead(candidates, i);
    if (footprint.touches(star_box(candidates[i]))) found.push_back(candidates[i]);
  });
}

void Repair::step_to_middle(VertexId vertex, std::vector<VertexId>& changed) {
  // Only among its original neighbours is a vertex sure to pass no voxel centre on its way.
  for (bool has_original_ring = false; !has_original_ring;) {
    VertexId merged = vertex;
    mesh_.for_neighbours(vertex, [&](VertexId neighbour) {
      if (collapses_.has_absorbed(neighbour)) merged = neighbour;
    });
    has_original_ring = merged == vertex;
    if (!has_original_ring) collapses_.undo(merged, changed);
  }
  assert(!collapses_.is_removed(vertex));
  const int step = ++steps_back_[vertex];
  Vec4f& position = mesh_.positions[vertex];
  const int free_steps = vertex < mesh_.lossless_shares.size() ? kStepsToEdge : 0;
  if (step <= free_steps) {
    const Vec4f on_edge = point_on(frame_, mesh_.edges[vertex], mesh_.lossless_shares[vertex]);
    position += (on_edge - position) / static_cast<float>(free_steps - step + 1);
  } else {
    const Vec4f middle = mesh_.middle(vertex, frame_);
    position = step > free_steps + kPartialSteps ? middle : position + 0.3F * (middle - position);
  }
  changed.push_back(vertex);
}

bool Repair::sink_beside_wall(std::span<const VertexId> blamed, std::vector<VertexId>& changed) {
  if (mesh_.lossless_shares.size() == 0) return false;
  const auto is_on_wall = [this](VertexId v) { return mesh_.fans[v].other_count > 0; };
  const auto is_of_another_label = [&](VertexId v) {
    return is_on_wall(v) || mesh_.fans[v].label != mesh_.fans[blamed.front()].label;
  };
  if (std::ranges::none_of(blamed, is_of_another_label)) return false;
  const std::size_t before = changed.size();
  for (const VertexId v : blamed) {
    if (v >= mesh_.edge_vertices || is_on_wall(v) || steps_back_.contains(v)) continue;
    if (++steps_sunk_[v] > kSinkSteps) continue;
    const Vec4f outward = mesh_.area_vector(v, mesh_.fans[v]).normalized();
    mesh_.positions[v] -= kSinkStep * frame_.voxel_size() * outward;
    changed.push_back(v);
  }
  return changed.size() > before;
}

void Repair::retreat(std::span<const VertexId> blamed, std::vector<VertexId>& changed) {
  const VertexId latest =
      std::ranges::max(blamed, {}, [this](VertexId v) { return collapses_.last_pass(v); });
  if (collapses_.has_absorbed(latest)) {
    offenders_.push_back(latest);
    collapses_.undo(latest, changed);
    return;
  }
  if (sink_beside_wall(blamed, changed)) return;
  std::vector<VertexId> retreating(blamed.begin(), blamed.end());
  // Where surfaces overlap around an edge, the cause may be a triangle next to the blamed ones.
  if (std::ranges::all_of(blamed, [this](VertexId v) { return steps_back_[v] > 1; })) {
    for (const VertexId vertex : blamed) {
      mesh_.for_neighbours(vertex, [&](VertexId neighbour) {
        if (!collapses_.has_absorbed(neighbour)) retreating.push_back(neighbour);
      });
    }
    sort_unique(retreating);
  }
  for (const VertexId vertex : retreating) step_to_middle(vertex, changed);
}

std::vector<VertexId> Repair::mend_crossings(const Excerpt& excerpt,
                                             std::span<const TrianglePair> crossings) {
  std::vector<VertexId> changed;
  std::vector<bool> is_changed(mesh_.vertices);
  for (const auto& [first, second] : crossings) {
    std::vector<VertexId> blamed;
    for (const std::uint32_t triangle : {first, second}) {
      for (const std::uint32_t point : excerpt.complex.triangles[triangle]) {
        blamed.push_back(excerpt.vertices[point]);
      }
    }
    if (std::ranges::any_of(blamed, [&](VertexId v) { return is_changed[v]; })) continue;
    sort_unique(blamed);
    const std::size_t before = changed.size();
    retreat(blamed, changed);
    for (const VertexId vertex : std::span(changed).subspan(before)) is_changed[vertex] = true;
  }
  return changed;
}

void Repair::mend_new_crossings(std::vector<VertexId> suspects, std::vector<VertexId> changed) {
  for (int round = 0; round < kMostLocalRounds && !changed.empty(); ++round) {
    sort_unique(changed);
    std::vector<Box> boxes(changed.size());
    for_each_index(changed.size(), 512, [&](std::size_t i) { boxes[i] = star_box(changed[i]); });
    suspects = vertices_near(suspects, boxes);
    const auto stars = collect<VertexId>(changed.size(), 512, [&](std::size_t i, auto& found) {
      found.push_back(changed[i]);
      mesh_.for_neighbours(changed[i], [&](VertexId neighbour) { found.push_back(neighbour); });
    });
    suspects.insert(suspects.end(), stars.begin(), stars.end());
    sort_unique(suspects);
    const Excerpt excerpt = to_excerpt(mesh_, frame_, suspects);
    std::vector<bool> moved(suspects.size());
    auto place = suspects.begin();
    for (const VertexId vertex : changed) {
      place = std::find(place, suspects.end(), vertex);
      moved[place - suspects.begin()] = true;
    }
    changed = mend_crossings(excerpt, find_new_crossings(excerpt.complex, moved));
  }
}

void Repair::remove_crossings() {
  std::vector<VertexId> all = collapses_.remaining();
  const Excerpt whole = to_excerpt(mesh_, frame_, all);
  std::vector<VertexId> changed =
      mend_crossings(whole, find_crossings(whole.complex, Fans::closed));
  mend_new_crossings(std::move(all), std::move(changed));
}

void Repair::mend(std::span<const Defect> defects,
                  const std::vector<std::vector<VertexId>>& vertices, const Grid* grid) {
  std::vector<VertexId> changed;
  for (const Defect& defect : defects) {
    const std::vector<VertexId>& own = vertices[defect.surface];
    std::vector<VertexId> blamed;
    blamed.reserve(defect.points.size());
    for (const std::uint32_t point : defect.points) blamed.push_back(own[point]);
    if (!defect.voxels.empty()) {
      std::vector<Box> centres;
      centres.reserve(defect.voxels.size());
      for (const Voxel& voxel : defect.voxels) {
        centres.emplace_back(grid == nullptr ? frame_.centre(voxel)
                                             : frame_.from_patient(centre_near(*grid, voxel)));
      }
      blamed = vertices_near(own, centres);
    }
    for (const VertexId vertex : blamed) retreat({&vertex, 1}, changed);
  }
  if (changed.empty()) reset();
  mend_new_crossings(collapses_.remaining(), std::move(changed));
}

std::vector<bool> Repair::moved_vertices() const {
  std::vector<bool> moved(mesh_.vertices);
  for (const auto& [vertex, steps] : steps_back_) moved[vertex] = steps > 0;
  return moved;
}

void Repair::reset() {
  was_reset_ = true;
  std::vector<VertexId> changed;
  for (bool undone = true; undone;) {
    changed.clear();
    for (const VertexId vertex : collapses_.remaining()) {
      if (collapses_.has_absorbed(vertex)) collapses_.undo(vertex, changed);
    }
    undone = !changed.empty();
  }
  assert(collapses_.remaining().size() == mesh_.vertices);
  for (VertexId v = 0; v < mesh_.vertices; ++v) mesh_.positions[v] = mesh_.middle(v, frame_);
}

}  // namespace segsurf::lattice
