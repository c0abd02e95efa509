#pragma once

#include <vector>

#include "pipeline/methods/lattice/estimate/patches.h"

namespace segsurf::lattice {

/// What the boundary edges measure, as a graph for Patches.
///
/// The surface cuts each edge somewhere. Unless the input says where, the edge's middle is the
/// measurement, and along the surface's normal n it has the variance (edge . n)^2 / 12. So on thick
/// slices an edge within a plane says much more than one between planes.
///
/// An edge between two labels measures both, and is two sites in a row. Links stay within a label,
/// so that each surface is whole, whatever it touches.
class EdgeSites {
 public:
  /// Takes the mesh's positions as the measurements, and the normals from a `rough` but smooth
  /// surface over the same vertices. The mesh and frame must outlive this.
  EdgeSites(const FanMesh& mesh, const Frame& frame, const Buffer<Vec4f>& rough);

  std::size_t size() const { return sites_.size(); }
  const Site& site(std::size_t i) const { return sites_[i]; }
  template <class Visit>
  void for_links(std::size_t i, const Visit& visit) const {
    const Label label = owners_[i].label;
    for (const VertexId vertex : cross(i)) {
      // A neighbour bounds this label too, so if its first site is another's, it has a second.
      const std::uint32_t first = first_sites_[vertex];
      visit(first + static_cast<std::uint32_t>(owners_[first].label != label));
    }
  }

  /// For a loop over `patches` that is at one of them: begins to load the sites of those that come
  /// soon, and their vertices' `values`.
  [[gnu::always_inline]] void fetch_ahead(const Patches& patches, std::size_t patch,
                                          const Buffer<Vec4f>& values) const {
    patches.fetch_ahead(*this, patch);
    for (const std::uint32_t i : patches.members_ahead(patch, 1))
      __builtin_prefetch(&values[owners_[i].vertex]);
  }

  const Buffer<Vec4f>& measurements() const { return mesh_.positions; }
  /// The point as the input gives it.
  const Vec4f& measured(std::size_t i) const { return mesh_.positions[sites_[i].vertex]; }
  const LatticeEdge& edge(std::size_t i) const { return mesh_.edges[sites_[i].vertex]; }
  bool is_cut(std::size_t i) const { return mesh_.is_cut(sites_[i].vertex); }
  /// The variance that an edge has from its length alone.
  float sampling_variance(std::size_t i) const;

  bool is_wall(VertexId vertex) const {
    return first_sites_[vertex + 1] > first_sites_[vertex] + 1;
  }
  bool is_second(std::size_t i) const { return first_sites_[owners_[i].vertex] != i; }
  std::size_t walls() const { return size() - mesh_.edge_vertices; }
  /// How many of the vertices before this one are on walls.
  std::size_t wall_number(VertexId vertex) const { return first_sites_[vertex] - vertex; }

  /// Takes the normals from a better surface, and moves the vague measurements towards it. The
  /// edges under one terrace all err alike, and would otherwise pull the surface into a step.
  void refine(const Buffer<Vec4f>& surface);

  void add_variance(std::size_t i, float variance_mm2) {
    sites_[i].precision /= 1 + sites_[i].precision * variance_mm2;
  }

 private:
  using Cross = std::array<VertexId, 4>;
  struct Owner {
    VertexId vertex;
    Label label;
  };

  const Cross& cross(std::size_t i) const {
    const VertexId vertex = owners_[i].vertex;
    const std::array both{mesh_.crosses.data() + vertex,
                          second_crosses_.data() + wall_number(vertex)};
    return *both[is_second(i) ? 1 : 0];
  }
  /// Sets the normal and the precision.
  void orient(std::size_t i, const Buffer<Vec4f>& surface);

  const FanMesh& mesh_;
  const Frame& frame_;
  /// For each vertex, and one more.
  Buffer<std::uint32_t> first_sites_;
  Buffer<Cross> second_crosses_;
  Buffer<Site> sites_;
  /// The same as in the sites, but close together: following links needs nothing else.
  Buffer<Owner> owners_;
};

}  // namespace segsurf::lattice
