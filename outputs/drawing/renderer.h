// Shaded pictures of the figures, on the processor.
#pragma once

#include "outputs/drawing/artist.h"
#include "outputs/drawing/ray_scene.h"

namespace segsurf::drawing {

/// On a clear ground, as Cairo's ARGB32 has it.
struct Rendering {
  int width = 0;
  int height = 0;
  double pixel_mm = 0;
  std::vector<std::uint32_t> pixels;
};

/// Figures that hide others within them are drawn as tinted glass, and the rest as solids.
class Renderer {
 public:
  explicit Renderer(const Commission& commission);

  /// The figures are as large as fits.
  Rendering render(const View& view, int width, int height) const;

 private:
  struct Material {
    const Mesh* mesh = nullptr;
    std::vector<Vec3f> normals;
    std::vector<float> openness;
    Eigen::Array3f albedo;
    /// Where it faces the viewer. Glass grows denser towards its rim.
    float opacity = 1;
  };
  struct Camera;
  /// sRGB from 0 to 1, multiplied by the opacity that follows it.
  using Paint = Eigen::Array4f;

  Camera frame(const View& view, int width, int height) const;
  Paint shade(const Hit& hit, const Camera& camera) const;
  Paint trace(const Camera& camera, float x, float y) const;

  ParallelLoop loop_;
  Eigen::AlignedBox3f box_;
  std::vector<Material> materials_;
  std::unique_ptr<RayScene> solids_;
  std::unique_ptr<RayScene> glass_;
};

}  // namespace segsurf::drawing
