#include "pipeline/methods/ram/structure.h"

#include <algorithm>

#include "pipeline/mesh/measure.h"
#include "pipeline/methods/ram/implicit_vector.h"
#include "pipeline/methods/ram/partition_repair.h"

namespace segsurf::ram {
namespace {

constexpr int kMostRounds = 4;
constexpr double kVolumeSlack = 0.02;

/// The bounds that refinement works to, for each label and from place to place.
class Sizes {
 public:
  Sizes(std::span<const Member> members, const ImplicitVector& functions, double voxel_mm,
        const Profile& profile)
      : members_(members),
        functions_(functions),
        facet_mm_(profile.number("facet_size_mm", 10 * voxel_mm)),
        grading_(profile.number("cell_grading", 0.4)) {
    const double cell_mm = profile.number("cell_size_mm", 6 * voxel_mm);
    for (const Member& member : members) {
      distances_.push_back(profile.number(
          "facet_distance_mm",
          std::clamp(0.13 * member.region.thickness_mm(), 0.15 * voxel_mm, 0.4 * voxel_mm)));
      cells_.push_back(
          profile.number("cell_size_mm." + std::to_string(member.segment->number), cell_mm));
    }
  }

  double facet_mm() const { return facet_mm_; }
  double distance_mm(std::size_t member) const { return distances_[member]; }

  double distance_at(const Vec3& point) const {
    double least = std::ranges::max(distances_);
    for (const int label : functions_.candidates(point)) {
      if (label != 0) least = std::min(least, distances_[label - 1]);
    }
    return least;
  }

  /// Cells grow from a finer region's size with the distance from it.
  double cell_at(const Vec3& point) const {
    const int label = functions_.label_at(point);
    double size = label == 0 ? std::ranges::max(cells_) : cells_[label - 1];
    for (std::size_t i = 0; i < cells_.size(); ++i) {
      if (cells_[i] < size)
        size = std::min(size, cells_[i] + grading_ * members_[i].region.distance_mm(point));
    }
    return size;
  }

 private:
  std::span<const Member> members_;
  const ImplicitVector& functions_;
  double facet_mm_;
  double grading_;
  std::vector<double> distances_;
  std::vector<double> cells_;
};

void add_seeds(const Region& region, double voxel_mm, Refinement& task) {
  const double room_mm = std::clamp(1.5 * region.thickness_mm(), 1.2 * voxel_mm, 4 * voxel_mm);
  for (std::size_t i = 0; i < region.points().size(); ++i) {
    const Vec3 reach = 0.5 * voxel_mm * region.normals()[i];
    task.seeds.push_back({region.points()[i] - reach, region.points()[i] + reach, room_mm});
    task.bounds.extend(region.points()[i]);
  }
  for (const auto& [samples, diagonal_mm] : region.specks()) {
    for (std::size_t i = 0; i < samples.points.size(); ++i) {
      const Vec3 reach = std::min(0.5 * voxel_mm, diagonal_mm / 8) * samples.normals[i];
      task.seeds.push_back({samples.points[i] - reach, samples.points[i] + reach, diagonal_mm / 5});
      task.bounds.extend(samples.points[i]);
    }
  }
}

/// Returns whether any region was off by more than the slack.
bool correct_volumes(std::span<Member> members, const Partition& partition, const Grid& grid) {
  const std::vector<Mesh> boundaries = boundaries_of(partition, static_cast<int>(members.size()));
  bool any = false;
  for (std::size_t i = 0; i < members.size(); ++i) {
    const Measures measures = measure(boundaries[i + 1], analyse_topology(boundaries[i + 1]));
    const double wanted = volume_mm3(members[i].segment->mask, grid);
    if (measures.area_mm2 == 0) continue;
    any = any || std::abs(measures.volume_mm3 / wanted - 1) > kVolumeSlack;
    members[i].region.grow(std::clamp((wanted - measures.volume_mm3) / measures.area_mm2,
                                      -grid.voxel_size_mm() / 4, grid.voxel_size_mm() / 4));
  }
  return any;
}

}  // namespace

Partition mesh_structure(std::span<Member> members, const Grid& grid, const Profile& profile,
                         const std::function<void()>& between_rounds) {
  const double voxel_mm = grid.voxel_size_mm();
  VoxelBox box = members.front().segment->mask.bounds();
  for (const Member& member : members) box.extend(member.segment->mask.bounds());
  ImplicitVector functions(grid, box);
  const Sizes sizes(members, functions, voxel_mm, profile);
  Refinement task{.label_at = [&](const Vec3& point) { return functions.label_at(point); },
                  .precision_mm = voxel_mm / 100,
                  .facet_angle = profile.number("facet_angle", 25),
                  .facet_size_mm = [&](const Vec3& /*point*/) { return sizes.facet_mm(); },
                  .facet_distance_mm = [&](const Vec3& point) { return sizes.distance_at(point); }};
  if (profile.number("tetrahedra", 0) != 0)
    task.cell_size_mm = [&](const Vec3& point) { return sizes.cell_at(point); };
  for (std::size_t i = 0; i < members.size(); ++i) {
    functions.add(members[i].segment->mask, std::cref(members[i].region));
    add_seeds(members[i].region, voxel_mm, task);
    // Flat triangles cut inside a convex surface.
    members[i].region.grow(0.3 * sizes.distance_mm(i));
  }
  const Vec3 margin = Vec3::Constant(4 * (voxel_mm + grid.pitch_mm()));
  task.bounds = {task.bounds.min() - margin, task.bounds.max() + margin};
  for (int round = 1;; ++round) {
    between_rounds();
    Partition partition = refine(task);
    make_manifold(partition, std::pow(voxel_mm, 3));
    if (round == kMostRounds || !correct_volumes(members, partition, grid)) return partition;
  }
}

}  // namespace segsurf::ram
