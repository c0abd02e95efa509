#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "pipeline/certify/promise.h"
#include "pipeline/mesh/measure.h"
#include "pipeline/mesh/mesh.h"
#include "pipeline/volume/mask.h"

namespace segsurf {

enum class Flaw {
  malformed,
  open,
  not_manifold,
  self_crossing,
  misoriented,
  overlapping,
  stray_shell,
  wrong_voxels,
  too_far,
};

std::string_view describe(Flaw flaw);

struct Defect {
  Flaw flaw = Flaw::malformed;
  std::size_t surface = 0;
  /// Points of that surface's mesh at the defect, where it has a place.
  std::vector<std::uint32_t> points;
  /// For Flaw::wrong_voxels: those that are too far from the mask's boundary to change side.
  /// For Flaw::too_far: those at boundary faces that have no surface near.
  std::vector<Voxel> voxels;
};

/// How a surface compares with its mask, counted in voxel centres.
struct Agreement {
  std::int64_t wrong_voxels = 0;
  double dice = 0;
};

Agreement compare(const Mask& enclosed, const Mask& wanted);

/// The voxel centres that changed side although they are more than `tolerance_mm` from the boundary
/// of `wanted`.
std::vector<Voxel> forbidden_changes(const Mask& enclosed, const Mask& wanted, const Grid& grid,
                                     double tolerance_mm);

/// How far a surface is from what it stands for, as proven for the coordinates that it holds.
struct Deviation {
  enum class From {
    voxels,           ///< The boundary of the segment's voxels.
    input_surface,    ///< The mesh that the segment came as.
    earlier_surface,  ///< The surface before a correction.
  };

  /// No point of the surface is farther from the reference, and no point of the reference is
  /// farther from the surface. Not the least such length: against voxels it is at least half a
  /// voxel's diagonal, unless the limit is lower.
  double bound_mm = 0;
  /// What the surface was held to.
  DeviationLimit limit;
  From from = From::voxels;
  /// False for a patch: it covers only a part, so the reference may be anywhere else.
  bool both_ways = true;
  /// The bound is of all the surfaces of a segment together, of which this is one.
  bool shared = false;
};

/// A mesh that passed certify(): closed, 2-manifold, outward and free of self-intersections.
/// Or one that passed solid() or open_patch(). Nothing else can make one, and it cannot be changed.
class CertifiedSurface {
 public:
  /// Takes a mesh that has no voxels to be compared with, if it is sound.
  static std::optional<CertifiedSurface> solid(Mesh mesh);
  /// Takes a mesh with a border, if it is a manifold up to there and does not cross itself.
  static std::optional<CertifiedSurface> open_patch(Mesh mesh);

  bool closed() const { return closed_; }
  const Mesh& mesh() const { return mesh_; }
  const Measures& measures() const { return measures_; }
  std::int64_t genus() const { return genus_; }
  /// None if it has been checked against nothing.
  const std::optional<Deviation>& deviation() const { return deviation_; }

  /// This surface with a new deviation, or none if it is beyond the limit. The distance back from
  /// the voxels counts only for a closed surface.
  std::optional<CertifiedSurface> held_to(const Mask& mask, const Grid& grid, Ways ways,
                                          const DeviationLimit& limit) const;
  /// The same against another mesh. The bound is at least a thousandth of the reference's diagonal.
  std::optional<CertifiedSurface> held_to(const Mesh& reference, Deviation::From from, Ways ways,
                                          const DeviationLimit& limit) const;

  /// One surface for each connected body, with the walls of its cavities. The largest comes first.
  std::vector<CertifiedSurface> split() const;

 private:
  friend class Certifier;
  CertifiedSurface(Mesh mesh, const Topology& topology, std::vector<std::uint32_t> body_of_point,
                   std::optional<Deviation> deviation);

  Mesh mesh_;
  Measures measures_;
  std::int64_t genus_;
  bool closed_;
  std::vector<std::uint32_t> body_of_point_;
  std::optional<Deviation> deviation_;
};

/// Either all the surfaces, or none and the reasons.
struct Verdict {
  std::vector<CertifiedSurface> surfaces;
  std::vector<Agreement> agreements;  ///< One for each surface.
  std::vector<Defect> defects;
};

/// Checks meshes against their masks and against each other, on the coordinates that they hold.
///
/// Besides being sound, each must enclose exactly its mask's voxel centres, except those within
/// the promise's tolerance of the mask's boundary. Surface and boundary must be within the
/// promise's limit of each other, and no two surfaces may overlap.
///
/// A surface that is too far gets up to two defects, which name every such place. One has the
/// points of the triangles that stray, and of those nearest to boundary faces that have no surface
/// near. The other has the voxels at those faces. \pre There is one mask for each mesh.
Verdict certify(std::vector<Mesh> meshes, std::span<const Mask* const> masks, const Grid& grid,
                const Promise& promise);

/// The same, with promise_for_tolerance().
Verdict certify(std::vector<Mesh> meshes, std::span<const Mask* const> masks, const Grid& grid,
                double tolerance_mm);

}  // namespace segsurf
