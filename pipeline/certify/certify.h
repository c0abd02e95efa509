#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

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
};

std::string_view describe(Flaw flaw);

struct Defect {
  Flaw flaw = Flaw::malformed;
  std::size_t surface = 0;
  /// Points of that surface's mesh at the defect, where it has a place.
  std::vector<std::uint32_t> points;
  /// For Flaw::wrong_voxels: those that are too far from the mask's boundary to change side.
  std::vector<Voxel> voxels;
};

/// How a surface compares with its mask, counted in voxel centres.
struct Agreement {
  std::int64_t wrong_voxels = 0;
  double dice = 0;
};

Agreement compare(const Mask& enclosed, const Mask& wanted);

/// A mesh that passed certify(): closed, 2-manifold, outward and free of self-intersections.
/// Or one that passed open_patch(). Nothing else can make one, and it cannot be changed.
class CertifiedSurface {
 public:
  /// Takes a mesh with a border, if it is a manifold up to there and does not cross itself.
  static std::optional<CertifiedSurface> open_patch(Mesh mesh);

  bool closed() const { return closed_; }
  const Mesh& mesh() const { return mesh_; }
  const Measures& measures() const { return measures_; }
  std::int64_t genus() const { return genus_; }

  /// One surface for each connected body, with the walls of its cavities. The largest comes first.
  std::vector<CertifiedSurface> split() const;

 private:
  friend class Certifier;
  CertifiedSurface(Mesh mesh, const Topology& topology, std::vector<std::uint32_t> body_of_point);

  Mesh mesh_;
  Measures measures_;
  std::int64_t genus_;
  bool closed_;
  std::vector<std::uint32_t> body_of_point_;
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
/// `tolerance_mm` of the mask's boundary, and no two may overlap.
/// \pre There is one mask for each mesh.
Verdict certify(std::vector<Mesh> meshes, std::span<const Mask* const> masks, const Grid& grid,
                double tolerance_mm);

}  // namespace segsurf
