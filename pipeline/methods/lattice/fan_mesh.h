#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include "pipeline/base/buffer.h"
#include "pipeline/methods/lattice/frame.h"
#include "pipeline/methods/lattice/layer.h"
#include "pipeline/methods/lattice/short_vectors.h"

namespace segsurf::lattice {

using VertexId = std::uint32_t;
using FanId = std::uint32_t;

inline constexpr std::size_t kMaxValence = 12;
/// The most labels whose surfaces may meet in one vertex.
inline constexpr std::size_t kMaxFans = 3;

/// One label's triangles around one vertex, in a single cache line.
struct alignas(64) Fan {
  /// The neighbours, counter-clockwise seen from outside the label.
  std::array<VertexId, kMaxValence> ring;
  /// In a vertex's first fan: its other fans.
  std::array<FanId, kMaxFans - 1> others;
  std::uint8_t other_count;
  std::uint8_t size;
  Label label;
  /// The simplifier's note of which edges it has tried in vain, a bit for each place in the ring.
  std::uint16_t refused;

  std::span<const VertexId> neighbours() const { return {ring.data(), size}; }
  VertexId after(std::size_t place) const { return ring[place + 1 == size ? 0 : place + 1]; }
  VertexId before(std::size_t place) const { return ring[(place == 0 ? size : place) - 1]; }

  /// A bit for the place of `vertex` in the ring, or 0.
  unsigned bit_of(VertexId vertex) const {
    FourIds bits{};
    for (unsigned i = 0; i < kMaxValence; i += 4)
      bits |= matching(four_from(i), vertex) & FourIds{1, 2, 4, 8} << i;
    bits |= __builtin_shufflevector(bits, bits, 2, 3, 0, 1);
    return (bits[0] | bits[1]) & ((1U << size) - 1);
  }
  /// \pre The ring holds `vertex`.
  std::size_t place_of(VertexId vertex) const { return std::countr_zero(bit_of(vertex)); }

  void replace(VertexId from, VertexId to) {
    for (std::size_t i = 0; i < kMaxValence; i += 4) {
      FourIds four = four_from(i);
      four ^= matching(four, from) & (from ^ to);
      std::memcpy(&ring[i], &four, sizeof(four));
    }
  }

 private:
  /// Left to itself, the compiler goes through a ring one place at a time.
  using FourIds = VertexId __attribute__((vector_size(16)));

  FourIds four_from(std::size_t place) const {
    FourIds four;
    std::memcpy(&four, &ring[place], sizeof(four));
    return four;
  }
  /// All bits set where an entry is `vertex`.
  static FourIds matching(FourIds four, VertexId vertex) {
    return __builtin_convertvector(four == vertex, FourIds);
  }
};

/// A vertex at the edge of a wall between two labels, where their surfaces part.
struct Rim {
  VertexId vertex = 0;
  /// Its four neighbours on the second label's surface.
  std::array<VertexId, 4> cross{};
};

/// How far a vertex near a wall follows that wall when it moves.
struct WallTie {
  VertexId rim;
  float share;  ///< 0 if there is no wall near.
};

/// The surfaces of all labels of a layer over shared vertices. There is no list of triangles: each
/// vertex has a fan for each label that it bounds. Vertex v's first fan is fans[v].
struct FanMesh {
  std::size_t labels = 0;
  /// Vertices below this number lie on lattice edges; the rest are hubs, which lie inside cells.
  std::size_t edge_vertices = 0;
  std::size_t vertices = 0;
  /// The fans that were not first in a vertex when extracted are [second_begin, second_end).
  std::size_t second_begin = 0;
  std::size_t second_end = 0;

  Buffer<Vec4f> positions;
  Buffer<Fan> fans;
  /// For each fan, the smoothed surface's outward normal times its area.
  Buffer<Vec4f> normals;
  Buffer<LatticeEdge> edges;
  /// For each vertex on an edge, its four neighbours across the cells' faces, in ring order.
  Buffer<std::array<VertexId, 4>> crosses;
  /// Ascending.
  std::vector<Rim> rims;
  /// None, or one for each vertex on an edge.
  Buffer<WallTie> ties;
  /// None, or for each vertex on an edge the share at which the input cuts it; negative if unknown.
  Buffer<float> cut_shares;
  /// None, or for each vertex that has left its edge the share at which it would have stayed.
  Buffer<float> lossless_shares;
  /// With those: false where the shape is so fine that the vertex keeps to its edge's line after
  /// all.
  Buffer<bool> is_free;
  std::vector<Vec4f> hub_middles;
  /// From the mean of each hub's ring to the hub.
  std::vector<Vec4f> hub_leans;

  /// Where extraction put a vertex. With all vertices there, the surfaces are sound.
  Vec4f middle(VertexId vertex, const Frame& frame) const {
    return vertex < edge_vertices ? frame.middle(edges[vertex])
                                  : hub_middles[vertex - edge_vertices];
  }

  bool is_cut(VertexId vertex) const { return cut_shares.size() > 0 && cut_shares[vertex] >= 0; }

  /// \pre The vertex bounds that label.
  FanId fan_id(VertexId vertex, Label label) const {
    const Fan& first = fans[vertex];
    if (first.label == label) return vertex;
    return first.other_count == 1 || fans[first.others[0]].label == label ? first.others[0]
                                                                          : first.others[1];
  }
  Fan& fan(VertexId vertex, Label label) { return fans[fan_id(vertex, label)]; }

  /// Calls `visit(id)` for each fan of a vertex.
  template <class Visit>
  void for_fans(VertexId vertex, const Visit& visit) const {
    visit(vertex);
    for (std::size_t i = 0; i < fans[vertex].other_count; ++i) visit(fans[vertex].others[i]);
  }

  /// Calls `visit(neighbour)` for each neighbour of a vertex, once for each fan that holds it.
  template <class Visit>
  void for_neighbours(VertexId vertex, const Visit& visit) const {
    for_fans(vertex, [&](FanId id) {
      for (const VertexId neighbour : fans[id].neighbours()) visit(neighbour);
    });
  }

  /// For a loop over scattered vertices that is at place `i`: begins to load the fans and positions
  /// of those that come soon. Waiting for them would take longer than the work.
  [[gnu::always_inline]] void fetch_ahead(std::span<const VertexId> list, std::size_t i) const {
    constexpr std::size_t kStep = 8;
    if (i + 2 * kStep >= list.size()) return;
    __builtin_prefetch(&fans[list[i + 2 * kStep]]);
    __builtin_prefetch(&positions[list[i + 2 * kStep]]);
    __builtin_prefetch(&fans[fans[list[i + kStep]].others[0]]);
  }

  /// The sum of the normals of a fan's triangles, each twice as long as the triangle's area.
  Vec4f area_vector(VertexId vertex, const Fan& fan) const {
    Vec4f sum = Vec4f::Zero();
    Vec4f previous = positions[fan.ring[fan.size - 1]] - positions[vertex];
    for (const VertexId neighbour : fan.neighbours()) {
      const Vec4f ray = positions[neighbour] - positions[vertex];
      sum += cross_product(previous, ray);
      previous = ray;
    }
    return sum;
  }

  Vec4f ring_centroid(const Fan& fan) const {
    Vec4f sum = Vec4f::Zero();
    for (const VertexId neighbour : fan.neighbours()) sum += positions[neighbour];
    return sum / fan.size;
  }
};

/// The normal, of no set length, of a surface at the vertex with these four neighbours.
inline Vec4f normal_at(const Buffer<Vec4f>& points, const std::array<VertexId, 4>& cross) {
  return cross_product(points[cross[0]] - points[cross[2]], points[cross[1]] - points[cross[3]]);
}

}  // namespace segsurf::lattice
