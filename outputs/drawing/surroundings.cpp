#include "outputs/drawing/surroundings.h"

#include <map>
#include <set>

namespace segsurf::drawing {
namespace {

/// The meshes that a point sees in nearly every direction, however far away and behind whatever.
///
/// Being inside would not do as a test: a label map leaves a cavity in the liver for each tumour.
std::vector<std::size_t> meshes_all_round(const RayScene& scene, const Vec3f& point,
                                          float step_mm) {
  constexpr int kDirections = 20;
  constexpr int kLeastDirections = 19;
  constexpr int kMostHits = 24;
  std::map<std::size_t, int> directions;
  for (int i = 0; i < kDirections; ++i) {
    std::set<std::size_t> met;
    Ray ray{point, spread_direction(i, kDirections), step_mm};
    for (int hits = 0; hits < kMostHits; ++hits) {
      const std::optional<Hit> hit = scene.first_hit(ray);
      if (!hit) break;
      met.insert(hit->mesh);
      ray.from = hit->distance + step_mm;
    }
    for (const std::size_t mesh : met) ++directions[mesh];
  }
  std::vector<std::size_t> found;
  for (const auto& [mesh, count] : directions) {
    if (count >= kLeastDirections) found.push_back(mesh);
  }
  return found;
}

/// The meshes that are all round a tenth or more of this one's points.
std::vector<std::size_t> meshes_hiding(const RayScene& scene, const Mesh& mesh, float step_mm) {
  constexpr std::size_t kSamples = 30;
  constexpr int kLeastSamples = 3;
  std::map<std::size_t, int> samples;
  for (std::size_t i = 0; i < kSamples; ++i) {
    const Vec3f& point = mesh.points_lps[(2 * i + 1) * mesh.points_lps.size() / (2 * kSamples)];
    for (const std::size_t outer : meshes_all_round(scene, point, step_mm)) ++samples[outer];
  }
  std::vector<std::size_t> found;
  for (const auto& [outer, count] : samples) {
    if (count >= kLeastSamples) found.push_back(outer);
  }
  return found;
}

/// Few rays are noisy. Each pass gives a point the mean of the triangles around it.
void blur_over_mesh(const Mesh& mesh, int passes, std::vector<float>& values) {
  for (int pass = 0; pass < passes; ++pass) {
    std::vector<float> sums(values.size());
    std::vector<float> counts(values.size());
    for (const Triangle& triangle : mesh.triangles) {
      const float mean = (values[triangle[0]] + values[triangle[1]] + values[triangle[2]]) / 3;
      for (const std::uint32_t point : triangle) {
        sums[point] += mean;
        counts[point] += 1;
      }
    }
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = sums[i] / std::max(1.0F, counts[i]);
  }
}

}  // namespace

std::vector<int> count_hidden_meshes(std::span<const Mesh* const> meshes, float size_mm,
                                     ParallelLoop loop) {
  std::vector<int> counts(meshes.size());
  if (meshes.size() < 2) return counts;
  const RayScene scene(meshes);
  std::vector<std::vector<std::size_t>> outers(meshes.size());
  loop(meshes.size(), 1, [&](std::size_t inner, std::size_t /*end*/) {
    outers[inner] = meshes_hiding(scene, *meshes[inner], size_mm * 1e-4F);
  });
  for (std::size_t inner = 0; inner < meshes.size(); ++inner) {
    for (const std::size_t outer : outers[inner]) counts[outer] += outer == inner ? 0 : 1;
  }
  return counts;
}

std::vector<float> measure_openness(const Mesh& mesh, std::span<const Vec3f> normals,
                                    const Daylight& daylight, ParallelLoop loop) {
  const float reach_mm = daylight.size_mm / 5;
  const float lift_mm = daylight.size_mm / 500;
  std::vector<Vec3f> directions(daylight.rays_per_point);
  for (int i = 0; i < daylight.rays_per_point; ++i)
    directions[i] = spread_direction(i, daylight.rays_per_point);
  std::vector<float> openness(normals.size());
  loop(openness.size(), 256, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      float light = 0;
      for (const Vec3f& direction : directions) {
        // This sum spreads the rays by the cosine, as a matt surface takes light.
        const auto hit = daylight.obstacles.first_hit(
            {mesh.points_lps[i] + lift_mm * normals[i],
             (1.001F * normals[i] + direction).normalized(), 0, reach_mm});
        light += hit ? hit->distance * hit->distance / (reach_mm * reach_mm) : 1;
      }
      openness[i] = light / static_cast<float>(directions.size());
    }
  });
  blur_over_mesh(mesh, daylight.rays_per_point < 16 ? 4 : 1, openness);
  return openness;
}

}  // namespace segsurf::drawing
