#include "pipeline/methods/ram/ram_method.h"

#include <fmt/format.h>

#include <numbers>
#include <set>

#include "pipeline/base/parallel.h"
#include "pipeline/methods/fitting/fallback.h"
#include "pipeline/methods/lattice/layer.h"
#include "pipeline/methods/ram/partition_repair.h"
#include "pipeline/methods/ram/structure.h"

namespace segsurf::ram {
namespace {

constexpr double kMostVolumeError = 0.03;

std::map<std::string, double> angle_figures(const Mesh& mesh, double bound) {
  double least = 60;
  double under = 0;
  for (const Triangle& triangle : mesh.triangles) {
    double own = 60;
    for (std::size_t i = 0; i < 3; ++i) {
      const auto ray = [&](std::size_t k) {
        return (mesh.points_lps[triangle.at(k % 3)] - mesh.points_lps[triangle.at(i)])
            .normalized()
            .eval();
      };
      own = std::min(
          own, std::acos(std::min(1.0F, ray(i + 1).dot(ray(i + 2)))) * 180 / std::numbers::pi);
    }
    least = std::min(least, own);
    under += own < bound - 0.01 ? 1 : 0;
  }
  return {{"least_angle", least}, {"triangles_under_facet_angle", under}};
}

/// Meshes the segments of one layer, and writes their entries in `served`.
class LayerServer {
 public:
  LayerServer(const Segmentation& segmentation, const Profile& profile, std::vector<Served>& served)
      : segmentation_(segmentation), profile_(profile), served_(served) {}

  void run(std::span<const std::size_t> segments, std::size_t layer, StageClock& clock) {
    clock.enter(Stage::fit);
    make_regions(segments);
    if (members_.empty()) return;
    try {
      Partition partition = mesh_structure(members_, segmentation_.grid, profile_,
                                           [&clock] { clock.enter(Stage::refine); });
      clock.enter(Stage::certify);
      certify_together(boundaries_of(partition, static_cast<int>(members_.size())), layer);
      if (profile_.number("tetrahedra", 0) != 0) share_cells(std::move(partition.mesh));
    } catch (const CannotServe& error) {
      for (std::size_t i = 0; i < members_.size(); ++i) entry(i) = error.what();
    }
  }

 private:
  std::size_t segment_of(std::size_t member) const {
    return members_[member].segment - segmentation_.segments.data();
  }
  Served& entry(std::size_t member) { return served_[segment_of(member)]; }

  void make_regions(std::span<const std::size_t> segments) {
    std::vector<std::optional<Region>> regions(segments.size());
    for_each_index(segments.size(), 1, [&](std::size_t i) {
      try {
        regions[i].emplace(Region::of(segmentation_.segments[segments[i]], segmentation_.grid));
      } catch (const CannotServe& error) {
        served_[segments[i]] = error.what();
      }
    });
    for (std::size_t i = 0; i < segments.size(); ++i) {
      if (regions[i])
        members_.push_back({&segmentation_.segments[segments[i]], std::move(*regions[i])});
    }
  }

  /// Leaves out unsound surfaces until the rest pass.
  void certify_together(const std::vector<Mesh>& boundaries, std::size_t layer) {
    std::set<std::size_t> left;
    for (std::size_t i = 0; i < members_.size(); ++i) left.insert(i);
    while (!left.empty()) {
      const std::vector<std::size_t> trying(left.begin(), left.end());
      std::vector<Mesh> meshes;
      std::vector<const Mask*> masks;
      for (const std::size_t i : trying) {
        meshes.push_back(boundaries[i + 1]);
        masks.push_back(&members_[i].segment->mask);
      }
      Verdict verdict = certify(std::move(meshes), masks, segmentation_.grid, kAnyDistance);
      for (const Defect& defect : verdict.defects) {
        left.erase(trying[defect.surface]);
        entry(trying[defect.surface]) =
            fmt::format("the result is unsound: {}", describe(defect.flaw));
      }
      for (std::size_t k = 0; k < verdict.surfaces.size(); ++k)
        accept(trying[k], std::move(verdict.surfaces[k]), verdict.agreements[k], layer);
      if (verdict.defects.empty()) return;
    }
  }

  void accept(std::size_t member, CertifiedSurface surface, const Agreement& agreement,
              std::size_t layer) {
    const double error = surface.measures().volume_mm3 /
                             volume_mm3(members_[member].segment->mask, segmentation_.grid) -
                         1;
    if (std::abs(error) > kMostVolumeError) {
      entry(member) = fmt::format("its volume would be {:+.1f} % off", 100 * error);
      return;
    }
    MeshedSegment meshed{
        .segment = segment_of(member),
        .agreement = agreement,
        .layer = layer,
        .generation = identify(AlgorithmFamily::multi_scale_filtering,
                               "segsurf RAM Poisson functions and Delaunay refinement", profile_),
        .figures = angle_figures(surface.mesh(), profile_.number("facet_angle", 25))};
    meshed.surfaces.push_back(std::move(surface));
    entry(member) = std::move(meshed);
  }

  void share_cells(TetMesh mesh) {
    for (int& region : mesh.regions)
      region = region == 0 ? -1 : members_[region - 1].segment->number;
    const auto shared = std::make_shared<const TetMesh>(std::move(mesh));
    for (std::size_t i = 0; i < members_.size(); ++i) {
      if (auto* const meshed = std::get_if<MeshedSegment>(&entry(i))) meshed->cells = shared;
    }
  }

  const Segmentation& segmentation_;
  const Profile& profile_;
  std::vector<Served>& served_;
  std::vector<Member> members_;
};

}  // namespace

std::vector<MeshedSegment> mesh_implicitly(const Segmentation& segmentation, const Profile& profile,
                                           StageClock& clock) {
  std::vector<Served> served(segmentation.segments.size());
  const auto layers = lattice::assign_layers(segmentation);
  if (layers.size() > 1 && profile.number("tetrahedra", 0) != 0) {
    throw InputRefused(
        "some segments share voxels; a tetrahedral mesh needs each voxel in one segment at most");
  }
  for (std::size_t layer = 0; layer < layers.size(); ++layer)
    LayerServer(segmentation, profile, served).run(layers[layer], layer, clock);
  return with_fallback(std::move(served), segmentation, profile, clock);
}

}  // namespace segsurf::ram
