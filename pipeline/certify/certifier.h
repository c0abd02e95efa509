#pragma once

#include <span>
#include <vector>

#include "pipeline/certify/certify.h"
#include "pipeline/certify/enclosure.h"

namespace segsurf {

/// Whether a mesh has triangles, indices in range, finite points, and normals with a direction.
bool is_well_formed(const Mesh& mesh);

/// Does the work of certify(), and can do it again after a repair. What was proven of one surface
/// by itself is kept for as long as that surface stays exactly the same.
class Certifier {
 public:
  enum class Search {
    first_cause,  ///< A surface with wrong voxels is not also examined for distance.
    thorough,     ///< It is, so that one repair can mend both.
  };

  /// The masks and the grid must outlive it.
  Certifier(std::span<const Mask* const> masks, const Grid& grid, Promise promise, Search search);

  /// \throw std::invalid_argument unless there is one mesh for each mask.
  Verdict certify(std::vector<Mesh> meshes);

 private:
  struct Findings {
    Topology topology;
    Enclosure enclosure;
    double bound_mm = 0;
    bool is_near = false;
    /// It has passed every check that concerns it alone.
    bool passed_alone = false;
  };
  using Check = void (Certifier::*)(std::size_t, std::vector<Defect>&);

  std::vector<Defect> find_defects();
  std::vector<Defect> find_far_places();
  std::vector<Defect> check_each_surface(Check check);
  void check_structure(std::size_t i, std::vector<Defect>& defects);
  void check_voxels(std::size_t i, std::vector<Defect>& defects);
  void check_nearness(std::size_t i, std::vector<Defect>& defects);
  void check_crossings(std::size_t first_surface, std::size_t surfaces,
                       std::vector<Defect>& defects) const;
  void check_shells(std::size_t i, std::vector<Defect>& defects);
  std::vector<std::uint32_t> body_of_each_point(std::size_t i) const;

  std::span<const Mask* const> masks_;
  const Grid& grid_;
  Promise promise_;
  Search search_;
  std::vector<Mesh> meshes_;
  std::vector<Findings> findings_;
};

}  // namespace segsurf
