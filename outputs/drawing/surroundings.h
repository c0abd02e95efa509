// What lies around a surface. Neither answer depends on the view, so each is found once.
#pragma once

#include "outputs/drawing/artist.h"
#include "outputs/drawing/ray_scene.h"

namespace segsurf::drawing {

/// For each mesh, how many of the others it hides within it. `size_mm` is the whole scene's.
std::vector<int> count_hidden_meshes(std::span<const Mesh* const> meshes, float size_mm,
                                     ParallelLoop loop);

struct Daylight {
  const RayScene& obstacles;
  float size_mm = 0;
  int rays_per_point = 0;
};

/// For each point, how much light from all around reaches it: from 0 in a crevice to 1 in the open.
std::vector<float> measure_openness(const Mesh& mesh, std::span<const Vec3f> normals,
                                    const Daylight& daylight, ParallelLoop loop);

}  // namespace segsurf::drawing
