// Turns fans into lists of triangles. Each triangle is in three fans, and is listed from the one of
// its lowest vertex. A vertex is rounded to patient space in the same way for each label, so the
// two sides of a wall keep exactly the same points.

#include "pipeline/methods/lattice/surfaces.h"

#include "pipeline/base/parallel.h"

namespace segsurf::lattice {
namespace {

constexpr std::size_t kFetchNormal = 4;

/// The smoothed surface's normal hides the facets, unless the facets have turned away from it.
Vec4f shading_normal(const FanMesh& mesh, VertexId vertex, FanId id) {
  Vec4f facets = mesh.area_vector(vertex, mesh.fans[id]);
  const Vec4f& smooth = mesh.normals[id];
  if (smooth.dot(facets) > 0.5F * smooth.norm() * facets.norm()) return smooth;
  if (facets.squaredNorm() > 0) return facets;
  const Vec4f& here = mesh.positions[vertex];
  const auto& ring = mesh.fans[id].ring;
  return (mesh.positions[ring[0]] - here).cross3(mesh.positions[ring[1]] - here);
}

}  // namespace

Surfaces to_surfaces(const FanMesh& mesh, const Frame& frame, std::span<const VertexId> vertices) {
  Surfaces result{std::vector<Mesh>(mesh.labels), std::vector<std::vector<VertexId>>(mesh.labels)};
  for (std::size_t i = 0; i < vertices.size(); ++i) {
    mesh.fetch_ahead(vertices, i);
    mesh.for_fans(vertices[i],
                  [&](FanId id) { result.vertices[mesh.fans[id].label].push_back(vertices[i]); });
  }
  // For each fan, its vertex's index in that label's mesh.
  Buffer<std::uint32_t> index(mesh.second_end);
  for_each_index(mesh.labels, 1, [&](std::size_t number) {
    const auto label = static_cast<Label>(number);
    const std::vector<VertexId>& own = result.vertices[label];
    Mesh& out = result.meshes[label];
    out.points_lps.resize(own.size());
    out.normals.resize(own.size());
    for_each_index(own.size(), kFineGrain, [&](std::size_t i) {
      mesh.fetch_ahead(own, i);
      if (i + kFetchNormal < own.size())
        __builtin_prefetch(&mesh.normals[mesh.fan_id(own[i + kFetchNormal], label)]);
      index[mesh.fan_id(own[i], label)] = static_cast<std::uint32_t>(i);
      out.points_lps[i] = frame.to_patient(mesh.positions[own[i]]);
    });
    out.triangles = collect<Triangle>(own.size(), kFineGrain, [&](std::size_t i, auto& triangles) {
      const FanId id = mesh.fan_id(own[i], label);
      out.normals[i] = frame.direction_to_patient(shading_normal(mesh, own[i], id));
      const Fan& fan = mesh.fans[id];
      for (std::size_t place = 0; place < fan.size; ++place) {
        if (std::min(fan.ring[place], fan.after(place)) < own[i]) continue;
        triangles.push_back({static_cast<std::uint32_t>(i),
                             index[mesh.fan_id(fan.ring[place], label)],
                             index[mesh.fan_id(fan.after(place), label)]});
      }
    });
  });
  return result;
}

Excerpt to_excerpt(const FanMesh& mesh, const Frame& frame, std::span<const VertexId> vertices) {
  Excerpt result;
  result.vertices.assign(vertices.begin(), vertices.end());
  Complex& complex = result.complex;
  complex.points_lps.resize(vertices.size());
  // For each vertex its point's index plus one, or 0 if it is not among them.
  Buffer<std::uint32_t> number(mesh.vertices);
  for_each_index(vertices.size(), 1024, [&](std::size_t i) {
    number[vertices[i]] = i + 1;
    complex.points_lps[i] = frame.to_patient(mesh.positions[vertices[i]]);
  });
  using Labelled = std::pair<Label, Triangle>;
  const auto found =
      collect<Labelled>(vertices.size(), 1024, [&](std::uint32_t i, auto& triangles) {
        mesh.fetch_ahead(vertices, i);
        mesh.for_fans(vertices[i], [&](FanId id) {
          const Fan& fan = mesh.fans[id];
          for (std::size_t place = 0; place < fan.size; ++place) {
            const std::uint32_t next = number[fan.ring[place]];
            const std::uint32_t last = number[fan.after(place)];
            if (std::min(next, last) > i + 1)
              triangles.push_back({fan.label, {i, next - 1, last - 1}});
          }
        });
      });
  const Groups<Triangle> by_label(mesh.labels, [&](const auto& add) {
    for (const auto& [label, triangle] : found) add(label, triangle);
  });
  complex.triangles.reserve(found.size());
  complex.surfaces.reserve(found.size());
  for (std::uint32_t label = 0; label < mesh.labels; ++label) {
    complex.triangles.insert(complex.triangles.end(), by_label[label].begin(),
                             by_label[label].end());
    complex.surfaces.resize(complex.triangles.size(), label);
  }
  return result;
}

}  // namespace segsurf::lattice
