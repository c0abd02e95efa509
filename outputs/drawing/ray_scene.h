// Rays against meshes, by Embree.
#pragma once

#include <memory>
#include <optional>
#include <span>

#include "pipeline/mesh/mesh.h"

struct RTCDeviceTy;
struct RTCSceneTy;

namespace segsurf::drawing {

struct Ray {
  Vec3f origin;
  Vec3f direction;
  float from = 0;
  float to = INFINITY;
};

struct Hit {
  std::size_t mesh = 0;
  std::size_t triangle = 0;
  /// Of the triangle's three corners.
  Vec3f weights;
  float distance = 0;
  bool is_from_behind = false;
};

/// Threads may share it.
class RayScene {
 public:
  /// A hit names a mesh by its place here. Places may be null.
  explicit RayScene(std::span<const Mesh* const> meshes);

  bool empty() const { return is_empty_; }
  std::optional<Hit> first_hit(const Ray& ray) const;

 private:
  std::shared_ptr<RTCDeviceTy> device_;
  std::shared_ptr<RTCSceneTy> scene_;
  bool is_empty_ = true;
};

/// The i-th of `count` directions that are spread evenly over a sphere, from +z down.
Vec3f spread_direction(int i, int count);

}  // namespace segsurf::drawing
