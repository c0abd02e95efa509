#include "pipeline/methods/lar/lar_method.h"

#include <fmt/format.h>

#include "pipeline/base/groups.h"
#include "pipeline/base/parallel.h"
#include "pipeline/mesh/operations.h"
#include "pipeline/methods/fitting/fallback.h"
#include "pipeline/methods/lar/sheets.h"
#include "pipeline/methods/promise.h"

namespace segsurf::lar {
namespace {

constexpr int kMostRetreats = 30;

struct Taubin {
  double lambda;
  double mu;
  int iterations;
};

std::vector<Vec3> smoothed(std::vector<Vec3> points, const Groups<std::uint32_t>& neighbours,
                           const Taubin& taubin) {
  std::vector<Vec3> next(points.size());
  for (int step = 0; step < 2 * taubin.iterations; ++step) {
    for_each_index(points.size(), kFineGrain, [&](std::size_t i) {
      Vec3 sum = Vec3::Zero();
      for (const std::uint32_t other : neighbours[i]) sum += points[other];
      next[i] = points[i] + (step % 2 == 0 ? taubin.lambda : taubin.mu) *
                                (sum / neighbours[i].size() - points[i]);
    });
    points.swap(next);
  }
  return points;
}

/// Where smoothing has made the surface unsound or taken it too far, it goes part of the way back.
MeshedSegment smooth_and_certify(const Sheets& sheets, const Taubin& taubin, const Mask& mask,
                                 const Grid& grid, const Promise& promise) {
  const Groups<std::uint32_t> neighbours(sheets.points_lps.size(), [&](const auto& add) {
    for (const auto& [from, to] : sheets.edges) add(from, to);
  });
  std::vector<Vec3> points = smoothed(sheets.points_lps, neighbours, taubin);
  for (int round = 0; round < kMostRetreats && taubin.iterations > 0; ++round) {
    Verdict verdict =
        certify({to_mesh(points, sheets.triangles)}, std::array{&mask}, grid, promise);
    if (verdict.defects.empty())
      return {.surfaces = std::move(verdict.surfaces), .agreement = verdict.agreements.front()};
    std::vector<bool> blamed(points.size());
    for (const Defect& defect : verdict.defects) {
      for (const std::uint32_t point : defect.points) {
        for (const std::uint32_t other : neighbours[point]) blamed[other] = blamed[point] = true;
      }
    }
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (blamed[i])
        points[i] += std::min(1.0, 0.4 + 0.2 * round) * (sheets.points_lps[i] - points[i]);
    }
  }
  return certify_alone(to_mesh(points, sheets.triangles), mask, grid);
}

}  // namespace

std::vector<MeshedSegment> mesh_with_operator(const Segmentation& segmentation,
                                              const Profile& profile, StageClock& clock) {
  clock.enter(Stage::extract);
  const auto boundaries =
      find_boundaries(segmentation, static_cast<int>(profile.number("brick_size", 32)));
  std::vector<Sheets> sheets(boundaries.size());
  for_each_index(sheets.size(), 1,
                 [&](std::size_t i) { sheets[i] = join_faces(boundaries[i], segmentation.grid); });
  clock.enter(Stage::smooth);
  const Taubin taubin{profile.number("lambda", 0.5), profile.number("mu", -0.53),
                      static_cast<int>(profile.number("iterations", 15))};
  const Promise promise = promise_for(profile, segmentation);
  auto served = serve_each(segmentation, [&](std::size_t i) {
    MeshedSegment meshed = smooth_and_certify(sheets[i], taubin, segmentation.segments[i].mask,
                                              segmentation.grid, promise);
    meshed.generation = identify(AlgorithmFamily::neighborhood_analysis,
                                 "segsurf LAR-SURF boundary operator", profile);
    if (taubin.iterations > 0) {
      meshed.processing = {
          identify(AlgorithmFamily::adaptive_filtering, "segsurf Taubin smoothing", profile),
          fmt::format("Smoothed: lambda {:.3g}, mu {:.3g}, {} iterations", taubin.lambda, taubin.mu,
                      taubin.iterations)};
    }
    return meshed;
  });
  return with_fallback(std::move(served), segmentation, profile, clock);
}

}  // namespace segsurf::lar
