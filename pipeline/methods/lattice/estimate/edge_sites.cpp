#include "pipeline/methods/lattice/estimate/edge_sites.h"

#include <algorithm>
#include <numeric>

#include "pipeline/base/parallel.h"

namespace segsurf::lattice {
namespace {

/// No measurement is trusted beyond this, in voxels.
constexpr float kLeastDeviation = 0.04F;
/// The share of its variance that an edge keeps if its cut is known.
constexpr float kCutVariance = 0.02F;
/// About how far a first fit is from the truth, in voxels.
constexpr float kFirstFitDeviation = 0.35F;

}  // namespace

EdgeSites::EdgeSites(const FanMesh& mesh, const Frame& frame, const Buffer<Vec4f>& rough)
    : mesh_(mesh), frame_(frame), first_sites_(mesh.edge_vertices + 1) {
  const std::size_t vertices = mesh.edge_vertices;
  for_each_index(vertices, kFineGrain,
                 [&](std::size_t v) { first_sites_[v + 1] = 1 + mesh.fans[v].other_count; });
  std::partial_sum(first_sites_.data(), first_sites_.data() + vertices + 1, first_sites_.data());
  sites_ = Buffer<Site>(first_sites_[vertices]);
  owners_ = Buffer<Owner>(size());
  second_crosses_ = Buffer<Cross>(walls());
  for_each_index(vertices, kFineGrain, [&](std::size_t v) {
    std::uint32_t i = first_sites_[v];
    mesh.for_fans(v, [&](FanId id) {
      owners_[i] = {static_cast<VertexId>(v), mesh.fans[id].label};
      sites_[i++] = {mesh.positions[v],        Vec4f::Zero(),      0, 1,
                     static_cast<VertexId>(v), mesh.fans[id].label};
    });
    if (is_wall(v))
      std::ranges::reverse_copy(mesh.crosses[v], second_crosses_[wall_number(v)].begin());
  });
  for (const Rim& rim : mesh.rims) second_crosses_[wall_number(rim.vertex)] = rim.cross;
  for_each_index(size(), kFineGrain, [&](std::size_t i) { orient(i, rough); });
}

float EdgeSites::sampling_variance(std::size_t i) const {
  const float span = sites_[i].normal.dot(frame_.step(edge(i)));
  return span * span * (is_cut(i) ? kCutVariance / 12 : 1.0F / 12);
}

void EdgeSites::orient(std::size_t i, const Buffer<Vec4f>& surface) {
  const Vec4f normal = normal_at(surface, cross(i));
  const float least_mm = kLeastDeviation * frame_.voxel_size();
  sites_[i].normal = normal * (1 / (normal.norm() + 1e-20F));
  sites_[i].precision = 1 / (sampling_variance(i) + least_mm * least_mm);
}

void EdgeSites::refine(const Buffer<Vec4f>& surface) {
  const float doubt_mm = kFirstFitDeviation * frame_.voxel_size();
  for_each_index(size(), kFineGrain, [&](std::size_t i) {
    orient(i, surface);
    Site& site = sites_[i];
    site.point = measured(i);
    const float half_span = std::abs(site.normal.dot(frame_.step(edge(i)))) / 2;
    const float gap =
        std::clamp(site.normal.dot(surface[site.vertex] - site.point), -half_span, half_span);
    const float variance = sampling_variance(i);
    site.point += site.normal * (gap * variance / (variance + doubt_mm * doubt_mm));
  });
}

}  // namespace segsurf::lattice
