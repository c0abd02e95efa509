#pragma once

#include <functional>
#include <limits>
#include <variant>

#include "pipeline/base/errors.h"
#include "pipeline/methods/method.h"

// What the published methods share: certifying what they make, and falling back where they cannot.

namespace segsurf {

/// A method cannot serve a segment. The text says why.
class CannotServe : public MeshingFailed {
 public:
  using MeshingFailed::MeshingFailed;
};

/// A segment's surfaces, or why there are none. Without a reason the segment is left out.
using Served = std::variant<std::string, MeshedSegment>;

/// The voxels may be on either side of the surface; all else is checked.
inline constexpr double kAnyDistance = std::numeric_limits<double>::infinity();

/// The profile's `min_dice`.
double least_dice(const Profile& profile);

/// A surface with its deviation from what the segment came as: a mesh, or else voxels.
/// \throw CannotServe if it is beyond the limit, saying how far it is.
CertifiedSurface hold_to_limit(const CertifiedSurface& surface, const Segment& segment,
                               const Grid& grid, Ways ways, const DeviationLimit& limit);

/// Measures the distance, and sets no limit to it.
/// \throw CannotServe
MeshedSegment certify_alone(Mesh mesh, const Mask& mask, const Grid& grid);

/// How often a fit is made finer for the sake of its limit.
inline constexpr int kMostRefinements = 3;

/// Whether a shell is only a few voxels across, so that a finer fit cannot bring it nearer.
bool is_speck(const Mesh& shell, const Grid& grid);

/// Returns the first of `fit(0)`, `fit(1)` and so on that does not throw CannotServe or fall under
/// `min_dice`. Else it does what `fit(most)` does.
MeshedSegment refine_until_served(int most, const Profile& profile,
                                  const std::function<MeshedSegment(int)>& fit);

/// Calls `serve(index)` for each segment that is not empty, in parallel. It may throw CannotServe.
/// Each result is a layer of its own.
std::vector<Served> serve_each(const Segmentation& segmentation,
                               const std::function<MeshedSegment(std::size_t)>& serve);

/// Takes an entry for each segment. Measures those that were served, and meshes with `faithful`
/// those that were not, are under `min_dice`, or are beyond the profile's limit on distance. That
/// counts both ways, unless the surface has a deviation that counts only one.
/// \throw MeshingFailed instead, if the profile wants no fall-back.
std::vector<MeshedSegment> with_fallback(std::vector<Served> served,
                                         const Segmentation& segmentation, const Profile& profile,
                                         StageClock& clock);

/// The surface that a segment came as, or else the `faithful` one of its voxels alone.
Mesh surface_of(const Segment& segment, const Grid& grid);

Algorithm identify(AlgorithmFamily family, std::string name, const Profile& profile);

}  // namespace segsurf
