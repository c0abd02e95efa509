// A surface crosses each lattice edge whose two voxels differ, so each such edge gets one vertex.
// Four cells lie around an edge, and each cell's case (cell_case.h) gives a quarter of that
// vertex's ring of neighbours. No list of triangles is ever built.
//
// The invariant is that neighbouring cells agree on their common face, since its four corners alone
// decide how the surfaces cross it. So the quarters join into closed rings, and the rings into
// closed surfaces.
//
// Vertices are numbered row by row, and within a row by axis and then by column. As in Flying Edges
// (Schroeder et al. 2015), a walk along a row of cells then meets each row's vertices in order, and
// needs only a counter for each to name them.

#include "pipeline/methods/lattice/extract.h"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>
#include <utility>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/parallel.h"
#include "pipeline/methods/lattice/cell_case.h"

namespace segsurf::lattice {
namespace {

constexpr std::size_t kRowGrain = 128;

/// Calls `visit(begin, end, a, b)` for each stretch in which two rows hold labels a and b that
/// differ.
template <class Visit>
void for_differences(const Change* first, const Change* second, const Visit& visit) {
  Label a = kBackground;
  Label b = kBackground;
  for (int at = std::min(first->column, second->column); at != kRowEnd;) {
    if (first->column == at) a = (first++)->label;
    if (second->column == at) b = (second++)->label;
    const int next = std::min(first->column, second->column);
    if (a != b) visit(at, next, a, b);
    at = next;
  }
}

class Extractor {
 public:
  Extractor(const Layer& layer, const Frame& frame)
      : layer_(layer), frame_(frame), starts_(layer.row_count()) {}

  FanMesh run() && {
    number_vertices();
    // Hubs are rare, and their number is known only after the walk. Noise takes a second one.
    std::vector<HubCell> with_hubs;
    for (std::size_t hub_room = mesh_.edge_vertices / 32 + 64;;) {
      allocate(hub_room);
      for_each_index(starts_.size(), kRowGrain, [this](std::size_t row) { place_vertices(row); });
      with_hubs = collect<HubCell>(
          starts_.size() - layer_.rows() - 1, kRowGrain,
          [this](std::size_t row, auto& cells_with_hubs) { walk_cells(row, cells_with_hubs); });
      std::size_t hubs = 0;
      for (const HubCell& cell : with_hubs) hubs += cell_case(cell.corners).hubs.size();
      if (hubs <= hub_room) break;
      hub_room = hubs;
    }
    for (const HubCell& cell : with_hubs) add_hubs(cell);
    assert(mesh_.vertices <= mesh_.second_begin && mesh_.second_end <= mesh_.fans.size());
    mesh_.rims = collect<Rim>(mesh_.edge_vertices, kFineGrain,
                              [this](std::size_t v, auto& rims) { close_rings(v, rims); });
    return std::move(mesh_);
  }

 private:
  /// A row's first vertex on each axis, and its first second fan.
  using RowStart = std::array<std::uint32_t, 4>;

  struct HubCell {
    CornerLabels corners;
    CellVertices vertices;
  };

  /// Calls `visit(axis, begin, end, a, b)` for the edges that start in a row and join labels a and
  /// b.
  template <class Visit>
  void for_edges(std::size_t row, const Visit& visit) const {
    Label before = kBackground;
    for (const Change* change = layer_.row(row); change->column != kRowEnd; ++change) {
      visit(0, change->column - 1, change->column, before, change->label);
      before = change->label;
    }
    // The margin's rows are empty, so a step that wraps into the next plane finds no difference.
    for (const int axis : {1, 2}) {
      const std::size_t other = row + (axis == 1 ? 1 : layer_.rows());
      if (other >= starts_.size()) continue;
      for_differences(layer_.row(row), layer_.row(other),
                      [&](int begin, int end, Label a, Label b) { visit(axis, begin, end, a, b); });
    }
  }

  void number_vertices() {
    for_each_index(starts_.size(), kRowGrain, [this](std::size_t row) {
      for_edges(row, [&](int axis, int begin, int end, Label a, Label b) {
        starts_[row][axis] += end - begin;
        if (std::max(a, b) != kBackground) starts_[row][3] += end - begin;
      });
    });
    std::size_t vertices = 0;
    std::size_t second_fans = 0;
    for (RowStart& start : starts_) {
      for (std::size_t i = 0; i < 4; ++i) {
        std::size_t& total = i < 3 ? vertices : second_fans;
        total += std::exchange(start[i], static_cast<std::uint32_t>(total));
      }
    }
    if (vertices > kMaxBoundaryFaces) {
      throw InputRefused(
          fmt::format("the segments' boundaries have {} voxel faces; the limit is {}", vertices,
                      kMaxBoundaryFaces));
    }
    mesh_.labels = layer_.labels();
    mesh_.edge_vertices = mesh_.vertices = vertices;
    second_fans_ = second_fans;
  }

  void allocate(std::size_t hub_room) {
    const std::size_t vertices = mesh_.edge_vertices;
    mesh_.second_begin = vertices + hub_room;
    mesh_.second_end = mesh_.second_begin + second_fans_;
    mesh_.positions = Buffer<Vec4f>(vertices + hub_room);
    mesh_.fans = Buffer<Fan>(mesh_.second_end + hub_room);
    mesh_.normals = Buffer<Vec4f>(mesh_.fans.size());
    mesh_.edges = Buffer<LatticeEdge>(vertices);
    mesh_.crosses = Buffer<std::array<VertexId, 4>>(vertices);
  }

  void place_vertices(std::size_t row) {
    VertexId vertex = starts_[row][0];
    auto second = static_cast<FanId>(mesh_.second_begin + starts_[row][3]);
    const auto y = static_cast<std::uint16_t>(row % layer_.rows());
    const auto z = static_cast<std::uint16_t>(row / layer_.rows());
    for_edges(row, [&](int axis, int begin, int end, Label a, Label b) {
      for (int x = begin; x < end; ++x, ++vertex) {
        const LatticeEdge edge{static_cast<std::uint16_t>(x), y, z, static_cast<std::uint8_t>(axis),
                               static_cast<std::int8_t>(a < b ? 1 : -1)};
        mesh_.edges[vertex] = edge;
        mesh_.positions[vertex] = frame_.middle(edge);
        mesh_.fans[vertex].label = std::min(a, b);
        if (std::max(a, b) != kBackground) add_second_fan(vertex, second++, std::max(a, b));
      }
    });
  }

  void add_second_fan(VertexId vertex, FanId second, Label label) {
    mesh_.fans[vertex].others[0] = second;
    mesh_.fans[vertex].other_count = 1;
    mesh_.fans[second].label = label;
  }

  /// Visits the cells between four rows. Leaves those that need hubs for later.
  void walk_cells(std::size_t row, std::vector<HubCell>& cells_with_hubs) {
    const std::array<std::size_t, 4> rows{row, row + 1, row + layer_.rows(),
                                          row + layer_.rows() + 1};
    std::array<const Change*, 4> next{};
    for (std::size_t k = 0; k < 4; ++k) next[k] = layer_.row(rows[k]);
    const auto next_column = [&next] {
      return std::min({next[0]->column, next[1]->column, next[2]->column, next[3]->column});
    };
    if (next_column() == kRowEnd) return;
    // For each of the cell's edges, the vertex that it has if its ends differ.
    CellVertices ids{};
    for (std::size_t k = 0; k < 4; ++k) ids[k] = starts_[rows[k]][0];
    ids[4] = starts_[rows[0]][1];
    ids[6] = starts_[rows[2]][1];
    ids[8] = starts_[rows[0]][2];
    ids[10] = starts_[rows[1]][2];
    ids[kNoVertex] = UINT32_MAX;
    CornerLabels corners;
    corners.fill(kBackground);
    for (int at = next_column(); at != kRowEnd;) {
      for (std::size_t k = 0; k < 4; ++k) {
        const bool changes = next[k]->column == at;
        corners[2 * k + 1] = changes ? next[k]->label : corners[2 * k];
        next[k] += changes ? 1 : 0;
      }
      add_cell(cell_case(corners), corners, ids, cells_with_hubs);
      for (std::size_t k = 0; k < 4; ++k) corners[2 * k] = corners[2 * k + 1];
      const int stop = next_column();
      const bool rows_are_alike =
          corners[0] == corners[2] && corners[0] == corners[4] && corners[0] == corners[6];
      if (!rows_are_alike && at + 1 < stop) {
        const CellCase& repeated_case = cell_case(corners);
        for (int x = at + 1; x < stop; ++x) add_cell(repeated_case, corners, ids, cells_with_hubs);
      }
      at = stop;
    }
  }

  void add_cell(const CellCase& cell, const CornerLabels& corners, CellVertices& ids,
                std::vector<HubCell>& cells_with_hubs) {
    const auto cut = [&corners](int edge) {
      return corners[edge_start(edge)] != corners[edge_end(edge)] ? 1U : 0U;
    };
    ids[5] = ids[4] + cut(4);
    ids[7] = ids[6] + cut(6);
    ids[9] = ids[8] + cut(8);
    ids[11] = ids[10] + cut(10);
    if (cell.hubs.empty()) {
      write_sectors(cell, ids);
    } else {
      cells_with_hubs.push_back({corners, ids});
    }
    for (int k = 0; k < 4; ++k) {
      ids[k] += cut(k);
      ids[4 + 2 * k] = ids[5 + 2 * k];
    }
  }

  /// Until close_rings, a ring has three places for each sector, and UINT32_MAX in unused ones.
  void write_sectors(const CellCase& cell, const CellVertices& ids) {
    for (const Sector& sector : cell.sectors) {
      const VertexId vertex = ids[sector.edge];
      Fan& fan = mesh_.fans[sector.second_label ? mesh_.fans[vertex].others[0] : vertex];
      for (std::size_t i = 0; i < 3; ++i)
        fan.ring[3 * sector.place + i] = ids[sector.neighbours[i]];
    }
  }

  void add_hubs(HubCell cell) {
    const CellCase& spans = cell_case(cell.corners);
    for (std::size_t i = 0; i < spans.hubs.size(); ++i) {
      const Hub& hub = spans.hubs[i];
      const auto vertex = cell.vertices[kFirstHub + i] = static_cast<VertexId>(mesh_.vertices++);
      Fan& fan = mesh_.fans[vertex];
      fan.label = cell.corners[hub.corners[0]];
      for (const std::uint8_t edge : hub.ring) fan.ring[fan.size++] = cell.vertices[edge];
      const Vec4f mean = mesh_.ring_centroid(fan);
      const Vec4f towards = hub.lean ? mesh_.positions[cell.vertices[*hub.lean]] : mean;
      mesh_.hub_leans.emplace_back((towards - mean) / 2);
      mesh_.positions[vertex] = mesh_.hub_middles.emplace_back(mean + mesh_.hub_leans.back());
      if (hub.corners.size() == 1) continue;
      const auto second = static_cast<FanId>(mesh_.second_end++);
      add_second_fan(vertex, second, cell.corners[hub.corners[1]]);
      mesh_.fans[second].size = fan.size;
      std::ranges::reverse_copy(fan.neighbours(), mesh_.fans[second].ring.begin());
    }
    write_sectors(spans, cell.vertices);
  }

  void close_rings(VertexId vertex, std::vector<Rim>& rims) {
    const auto cross_of = [this](FanId id) {
      const auto& ring = mesh_.fans[id].ring;
      return std::array{ring[0], ring[3], ring[6], ring[9]};
    };
    mesh_.crosses[vertex] = cross_of(vertex);
    if (mesh_.fans[vertex].other_count > 0) {
      const auto second = cross_of(mesh_.fans[vertex].others[0]);
      if (!std::ranges::is_permutation(second, mesh_.crosses[vertex]))
        rims.push_back({vertex, second});
    }
    mesh_.for_fans(vertex, [this](FanId id) {
      Fan& fan = mesh_.fans[id];
      const auto with_gaps = fan.ring;
      std::size_t size = 0;
      for (const VertexId neighbour : with_gaps) {
        fan.ring[size] = neighbour;
        size += neighbour != UINT32_MAX ? 1 : 0;
      }
      fan.size = static_cast<std::uint8_t>(size);
    });
  }

  const Layer& layer_;
  const Frame& frame_;
  std::vector<RowStart> starts_;
  std::size_t second_fans_ = 0;
  FanMesh mesh_;
};

}  // namespace

FanMesh extract(const Layer& layer, const Frame& frame) {
  return Extractor(layer, frame).run();
}

}  // namespace segsurf::lattice
