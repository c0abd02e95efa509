#include "cli/promise_check.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "cli/table.h"
#include "config/profiles.h"
#include "dicom/core/statements.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/parallel.h"
#include "pipeline/certify/inspect.h"
#include "pipeline/certify/nearness.h"
#include "pipeline/methods/fitting/fallback.h"
#include "pipeline/methods/lattice/layer.h"
#include "pipeline/methods/parameters.h"
#include "pipeline/methods/promise.h"

namespace segsurf::cli {
namespace {

/// A proof gives up within 0.1 % of its limit, and that must not count as a broken promise.
DeviationLimit with_slack(DeviationLimit limit) {
  constexpr double kSlack = 1.003;
  if (limit.semi_axes_mm) *limit.semi_axes_mm *= kSlack;
  limit.radius_mm *= kSlack;
  return limit;
}

/// The largest bound among a segment's surfaces holds for all of them together.
std::optional<Deviation> stated_deviation(const dicom::SurfaceFile& file,
                                          const dicom::StoredSegment& segment) {
  std::optional<Deviation> widest;
  for (const std::size_t i : segment.surfaces) {
    const std::optional<Deviation>& own = file.surfaces[i].deviation;
    if (own && (!widest || own->bound_mm > widest->bound_mm)) widest = own;
  }
  return widest;
}

class SegmentCheck {
 public:
  SegmentCheck(const Pairing& pairing, std::optional<Deviation> stated, const Grid& grid)
      : pairing_(pairing), twin_(*pairing.twin), stated_(std::move(stated)), grid_(grid) {}

  /// `promise` is that of the segment's profile, if it has one.
  Finding run(const Promise* promise) && {
    const Deviation::From from = stated_ ? stated_->from : Deviation::From::voxels;
    if (stated_) finding_.stated_mm = stated_->bound_mm;
    if (pairing_.making.corrected) {
      finding_.checked = "corrected by hand; promises nothing of the voxels";
      if (stated_ && pairing_.twin_is_predecessor) {
        finding_.checked = "its bound from the surface before";
        check_stated_bound();
      }
    } else if ((from == Deviation::From::voxels) == (twin_.surface != nullptr) &&
               (stated_ || twin_.surface)) {
      finding_.checked = twin_.surface ? "no distance: it was not made from a mesh"
                                       : "no distance: it was made from a mesh";
    } else {
      finding_.checked = "no promise is recorded";
      if (stated_) check_stated_bound();
      if (promise != nullptr) check_promise(*pairing_.making.profile, *promise);
    }
    // The surface before a correction has no voxels but makeshift ones.
    const bool has_voxels = !pairing_.making.corrected || !twin_.surface;
    if (finding_.faults.empty() && pairing_.closed && has_voxels &&
        compare(pairing_.enclosed, twin_.mask).dice == 0 &&
        (promise == nullptr || pairing_.making.corrected))
      finding_.faults.emplace_back("it encloses none of its segment's voxels");
    return std::move(finding_);
  }

 private:
  bool is_within(const DeviationLimit& limit, bool both_ways) const {
    const Mesh& mesh = pairing_.mesh;
    const DeviationLimit wider = with_slack(limit);
    if (twin_.surface) {
      return nearness_to_mesh(mesh, *twin_.surface, both_ways ? Ways::both : Ways::from_mesh,
                              wider.longest_mm(), wider)
          .holds();
    }
    return (both_ways ? nearness_to_voxels(mesh, pairing_.enclosed, twin_.mask, grid_, wider)
                      : nearness_of_patch(mesh, twin_.mask, grid_, wider))
        .holds();
  }

  void check_stated_bound() {
    if (!is_within({.radius_mm = stated_->bound_mm}, stated_->both_ways))
      finding_.faults.push_back(
          fmt::format("it is not within the {} mm that it states", stated_->bound_mm));
  }

  void check_promise(const Profile& profile, const Promise& promise) {
    // Only nurbs makes patches: of what lies in a box, or of an open mesh.
    const bool is_part = profile.base == "nurbs" && (profile.parameters.contains("box_mm") ||
                                                     (twin_.surface && !pairing_.closed));
    finding_.checked = "the promise of " + profile.base;
    if (!pairing_.closed && !is_part) {
      finding_.faults.push_back(
          fmt::format("it is open, though {} promises a closed surface", profile.base));
      return;
    }
    if (pairing_.closed) check_voxels(profile, promise);
    if (!pairing_.making.promises_distance) {
      finding_.checked += ", which had no limit on distance";
    } else if (std::isfinite(promise.limit.longest_mm()) && !is_within(promise.limit, !is_part)) {
      finding_.faults.push_back(fmt::format("it is beyond the limit of {} mm that {} promises",
                                            to_string(promise.limit), profile.base));
    }
  }

  void check_voxels(const Profile& profile, const Promise& promise) {
    if (!inspect(pairing_.mesh).finite_volume)
      finding_.faults.emplace_back("its surfaces together cross, or a shell is inside out");
    const auto wrong =
        std::ssize(forbidden_changes(pairing_.enclosed, twin_.mask, grid_, promise.tolerance_mm));
    if (wrong > 0) {
      finding_.faults.push_back(fmt::format(
          "{} on the wrong side, though {} promises none{}", counted(wrong, "voxel centre"),
          profile.base,
          promise.tolerance_mm > 0 ? fmt::format(" beyond {:.3g} mm", promise.tolerance_mm) : ""));
    }
    const double dice = compare(pairing_.enclosed, twin_.mask).dice;
    if (is_published_method(profile.base) && dice < least_dice(profile))
      finding_.faults.push_back(fmt::format("its Dice is {:.3f}, under min_dice", dice));
  }

  const Pairing& pairing_;
  const Segment& twin_;
  std::optional<Deviation> stated_;
  const Grid& grid_;
  Finding finding_;
};

/// The groups of pairings that were certified together, as the meshers form them: layers of all the
/// segments, and layers of those that fell back. Of the published methods only ram has layers.
std::vector<std::vector<std::size_t>> find_layers(std::span<const Pairing> pairings,
                                                  const Segmentation& segmentation) {
  std::array<std::map<std::size_t, std::size_t>, 2> pairing_of;
  Segmentation fallen{segmentation.grid, std::vector<Segment>(segmentation.segments.size())};
  bool all_known = true;
  for (std::size_t i = 0; i < pairings.size(); ++i) {
    const auto& [profile, promises_distance, corrected, fell_back] = pairings[i].making;
    all_known = all_known && !corrected;
    if (pairings[i].twin == nullptr || pairings[i].twin->surface || !profile || corrected) continue;
    if (is_published_method(profile->base) && profile->base != "ram") continue;
    const auto segment = static_cast<std::size_t>(pairings[i].twin - segmentation.segments.data());
    pairing_of.at(fell_back ? 1 : 0)[segment] = i;
    if (fell_back) fallen.segments[segment].mask = pairings[i].twin->mask;
  }
  std::vector<std::vector<std::size_t>> layers;
  for (std::size_t kind = 0; kind < 2; ++kind) {
    // A correction does not say whether its segment had fallen back, so those layers are lost.
    if (pairing_of.at(kind).empty() || (kind == 1 && !all_known)) continue;
    for (const auto& segments : lattice::assign_layers(kind == 0 ? segmentation : fallen)) {
      std::vector<std::size_t>& layer = layers.emplace_back();
      for (const std::size_t segment : segments) {
        if (pairing_of.at(kind).contains(segment)) layer.push_back(pairing_of.at(kind).at(segment));
      }
    }
  }
  return layers;
}

void check_layer(std::vector<std::size_t> layer, std::span<const Pairing> pairings,
                 const Grid& grid, std::vector<Finding>& findings) {
  std::erase_if(layer, [&](std::size_t i) { return !findings[i].faults.empty(); });
  if (layer.size() < 2) return;
  std::vector<Mesh> meshes;
  std::vector<const Mask*> masks;
  for (const std::size_t i : layer) {
    meshes.push_back(pairings[i].mesh);
    masks.push_back(&pairings[i].twin->mask);
  }
  std::set<std::pair<std::size_t, Flaw>> flaws;
  for (const Defect& defect : certify(std::move(meshes), masks, grid, kAnyDistance).defects)
    flaws.emplace(layer[defect.surface], defect.flaw);
  for (const auto& [i, flaw] : flaws)
    findings[i].faults.push_back(fmt::format("{}, against the promise of {}", describe(flaw),
                                             pairings[i].making.profile->base));
}

}  // namespace

Making read_making(const dicom::StoredSegment& segment) {
  Making making;
  if (!segment.algorithm_name.starts_with("segsurf ")) return making;
  making.corrected = segment.algorithm_name.ends_with(" editing");
  making.fell_back = segment.algorithm_name.find("(fall-back from ") != std::string::npos;
  const std::string_view text = dicom::profile_in(segment.algorithm_parameters);
  if (text.empty()) return making;
  try {
    making.profile = config::parse_profile(text);
  } catch (const config::ConfigError& error) {
    throw InputRefused(
        fmt::format("cannot read the profile of segment {}: {}", segment.number, error.what()));
  }
  making.promises_distance = text.find(" max_deviation_mm=") != std::string_view::npos;
  if (text.find(" find_native_grid=") == std::string_view::npos)
    making.profile->find_native_grid = false;
  return making;
}

std::vector<Finding> check_promises(const dicom::SurfaceFile& file,
                                    std::span<const Pairing> pairings,
                                    const Segmentation& segmentation) {
  std::map<std::string, Promise> promises;
  for (const Pairing& pairing : pairings) {
    const std::optional<Profile>& profile = pairing.making.profile;
    if (profile && !promises.contains(to_string(*profile)))
      promises[to_string(*profile)] = promise_for(*profile, segmentation);
  }
  std::vector<Finding> findings(pairings.size());
  for_each_index(pairings.size(), 1, [&](std::size_t i) {
    const Pairing& pairing = pairings[i];
    if (pairing.twin == nullptr) return;
    const std::optional<Profile>& profile = pairing.making.profile;
    findings[i] = SegmentCheck(pairing, stated_deviation(file, *pairing.stored), segmentation.grid)
                      .run(profile ? &promises.at(to_string(*profile)) : nullptr);
  });
  for (auto& layer : find_layers(pairings, segmentation))
    check_layer(std::move(layer), pairings, segmentation.grid, findings);
  return findings;
}

}  // namespace segsurf::cli
