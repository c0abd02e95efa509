#include "pipeline/methods/fitting/fallback.h"

#include <fmt/format.h>

#include <algorithm>

#include "pipeline/base/parallel.h"
#include "pipeline/base/version.h"
#include "pipeline/certify/hausdorff.h"
#include "pipeline/methods/lattice/lattice_method.h"
#include "pipeline/methods/promise.h"

namespace segsurf {
namespace {

/// The same options for reading and cleaning, and no others.
Profile faithful_like(Profile profile) {
  profile.base = "faithful";
  profile.parameters.clear();
  return profile;
}

/// Holds a served segment to the profile. Returns why it must fall back; empty if it need not.
std::string find_objection(Served& served, const Segment& segment, const Grid& grid,
                           const Profile& profile, const DeviationLimit& limit) {
  if (const auto* const reason = std::get_if<std::string>(&served)) return *reason;
  auto& meshed = std::get<MeshedSegment>(served);
  CertifiedSurface& surface = meshed.surfaces.front();
  if (surface.closed() && meshed.agreement.dice < least_dice(profile))
    return fmt::format("its Dice would be {:.3f}, under min_dice", meshed.agreement.dice);
  const std::optional<Deviation>& known = surface.deviation();
  try {
    surface = hold_to_limit(surface, segment, grid,
                            known && known->both_ways ? Ways::both : Ways::from_mesh, limit);
  } catch (const CannotServe& error) {
    return error.what();
  }
  return "";
}

}  // namespace

double least_dice(const Profile& profile) {
  return profile.number("min_dice", 0.9);
}

CertifiedSurface hold_to_limit(const CertifiedSurface& surface, const Segment& segment,
                               const Grid& grid, Ways ways, const DeviationLimit& limit) {
  const auto held_to = [&](const DeviationLimit& each) {
    return segment.surface
               ? surface.held_to(*segment.surface, Deviation::From::input_surface, ways, each)
               : surface.held_to(segment.mask, grid, ways, each);
  };
  if (auto held = held_to(limit)) return std::move(*held);
  throw CannotServe(
      fmt::format("it would be up to {} mm from {}, and max_deviation_mm allows {} mm",
                  held_to({}).value().deviation().value().bound_mm,
                  segment.surface ? "the input's surface" : "its voxels", to_string(limit)));
}

MeshedSegment certify_alone(Mesh mesh, const Mask& mask, const Grid& grid) {
  Verdict verdict = certify({std::move(mesh)}, std::array{&mask}, grid, kAnyDistance);
  if (!verdict.defects.empty())
    throw CannotServe(
        fmt::format("the result is unsound: {}", describe(verdict.defects.front().flaw)));
  return {.surfaces = std::move(verdict.surfaces), .agreement = verdict.agreements.front()};
}

bool is_speck(const Mesh& shell, const Grid& grid) {
  return bounding_box(shell).diagonal().norm() < 8 * grid.voxel_size_mm();
}

MeshedSegment refine_until_served(int most, const Profile& profile,
                                  const std::function<MeshedSegment(int)>& fit) {
  for (int refinements = 0; refinements < most; ++refinements) {
    try {
      MeshedSegment meshed = fit(refinements);
      if (!meshed.surfaces.front().closed() || meshed.agreement.dice >= least_dice(profile))
        return meshed;
    } catch (const CannotServe&) {
      continue;
    }
  }
  return fit(most);
}

std::vector<Served> serve_each(const Segmentation& segmentation,
                               const std::function<MeshedSegment(std::size_t)>& serve) {
  std::vector<Served> served(segmentation.segments.size());
  for_each_index(served.size(), 1, [&](std::size_t i) {
    if (segmentation.segments[i].mask.empty()) return;
    try {
      MeshedSegment meshed = serve(i);
      meshed.segment = meshed.layer = i;
      served[i] = std::move(meshed);
    } catch (const CannotServe& error) {
      served[i] = error.what();
    }
  });
  return served;
}

std::vector<MeshedSegment> with_fallback(std::vector<Served> served,
                                         const Segmentation& segmentation, const Profile& profile,
                                         StageClock& clock) {
  std::vector<MeshedSegment> result;
  std::vector<std::string> objections(served.size());
  Segmentation rest{segmentation.grid, std::vector<Segment>(served.size())};
  const DeviationLimit limit = promise_for(profile, segmentation).limit;
  clock.enter(Stage::certify);
  for_each_index(served.size(), 1, [&](std::size_t i) {
    const Segment& segment = segmentation.segments[i];
    if (!segment.mask.empty())
      objections[i] = find_objection(served[i], segment, segmentation.grid, profile, limit);
  });
  for (std::size_t i = 0; i < served.size(); ++i) {
    const Segment& segment = segmentation.segments[i];
    if (segment.mask.empty()) continue;
    if (objections[i].empty()) {
      if (auto* const meshed = std::get_if<MeshedSegment>(&served[i]))
        result.push_back(std::move(*meshed));
    } else if (profile.number("fall_back", 1) == 0 || segment.surface) {
      throw MeshingFailed(fmt::format("{} cannot serve segment {}: {}", profile.base,
                                      segment.number, objections[i]));
    } else {
      rest.segments[i] = segment;
    }
  }
  for (MeshedSegment& meshed : lattice::mesh_on_lattice(rest, faithful_like(profile), clock)) {
    meshed.layer += served.size();
    meshed.fallback = objections[meshed.segment];
    meshed.generation.name += " (fall-back from " + profile.base + ")";
    meshed.generation.parameters += "; " + profile.base + " could not serve: " + meshed.fallback;
    result.push_back(std::move(meshed));
  }
  clock.enter(Stage::certify);
  for_each_index(result.size(), 1, [&](std::size_t i) {
    const CertifiedSurface& surface = result[i].surfaces.front();
    if (surface.closed())
      result[i].figures["hausdorff_mm"] = hausdorff_mm(
          surface.mesh(), segmentation.segments[result[i].segment].mask, segmentation.grid);
  });
  std::ranges::sort(result, {}, &MeshedSegment::segment);
  return result;
}

Mesh surface_of(const Segment& segment, const Grid& grid) {
  if (segment.surface) return *segment.surface;
  StageClock unused;
  return lattice::mesh_on_lattice({grid, {segment}}, {.find_native_grid = false}, unused)
      .front()
      .surfaces.front()
      .mesh();
}

Algorithm identify(AlgorithmFamily family, std::string name, const Profile& profile) {
  return {family, std::move(name), std::string(version()), to_string(profile)};
}

}  // namespace segsurf
