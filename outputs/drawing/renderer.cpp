#include "outputs/drawing/renderer.h"

#include <algorithm>

#include "outputs/drawing/surroundings.h"

namespace segsurf::drawing {
namespace {

/// The mesh's own if it has them.
std::vector<Vec3f> point_normals(const Mesh& mesh) {
  std::vector<Vec3f> normals = mesh.normals;
  if (normals.empty()) {
    normals.assign(mesh.points_lps.size(), Vec3f::Zero());
    for (const auto& [a, b, c] : mesh.triangles) {
      const Vec3f twice_area =
          (mesh.points_lps[b] - mesh.points_lps[a]).cross(mesh.points_lps[c] - mesh.points_lps[a]);
      for (const std::uint32_t point : {a, b, c}) normals[point] += twice_area;
    }
  }
  for (Vec3f& normal : normals)
    normal = normal.allFinite() && normal.norm() > 0 ? normal.normalized() : Vec3f::UnitZ();
  return normals;
}

float to_the_eighth(float value) {
  const float square = value * value;
  return square * square * square * square;
}

std::uint32_t to_argb(const Eigen::Array4f& paint) {
  const Eigen::Array<std::uint32_t, 4, 1> bytes =
      (paint.min(paint[3]).min(1).max(0) * 255 + 0.5F).cast<std::uint32_t>();
  return bytes[3] << 24U | bytes[0] << 16U | bytes[1] << 8U | bytes[2];
}

}  // namespace

struct Renderer::Camera {
  /// Its rows are right, up and towards the viewer.
  Eigen::Matrix3f to_view;
  /// The top left corner of the picture, in front of all figures.
  Vec3f corner;
  float pixel_mm = 0;
  float depth_mm = 0;
};

Renderer::Renderer(const Commission& commission) : loop_(commission.loop) {
  std::vector<const Mesh*> solids;
  std::size_t points = 0;
  for (const Figure& figure : commission.figures) {
    solids.push_back(figure.mesh);
    points += figure.mesh->points_lps.size();
    for (const Vec3f& point : figure.mesh->points_lps) box_.extend(point);
    // Light adds up in the squares of sRGB's values, near enough. Black would show no shape.
    const Eigen::Array3f colour = Eigen::Array3d(figure.colour.data()).cast<float>();
    materials_.push_back(
        {figure.mesh, point_normals(*figure.mesh), {}, 0.02F + 0.92F * colour.square()});
  }
  const float size_mm = box_.diagonal().norm();
  const std::vector<int> hidden = count_hidden_meshes(solids, size_mm, loop_);
  std::vector<const Mesh*> glass(solids.size());
  for (std::size_t i = 0; i < solids.size(); ++i) {
    if (hidden[i] == 0) continue;
    std::swap(solids[i], glass[i]);
    // A skin around many organs must tint them less than a liver its tumours.
    materials_[i].opacity = hidden[i] > 4 ? 0.08F : 0.27F;
  }
  solids_ = std::make_unique<RayScene>(solids);
  glass_ = std::make_unique<RayScene>(glass);
  constexpr std::size_t kRaysForDaylight = 1'200'000;
  const Daylight daylight{
      *solids_, size_mm,
      static_cast<int>(std::clamp<std::size_t>(kRaysForDaylight / points, 6, 96))};
  for (Material& material : materials_) {
    material.openness = material.opacity < 1
                            ? std::vector<float>(material.normals.size(), 1)
                            : measure_openness(*material.mesh, material.normals, daylight, loop_);
  }
}

Renderer::Camera Renderer::frame(const View& view, int width, int height) const {
  Camera camera;
  camera.to_view << view.right.cast<float>().transpose(), view.up.cast<float>().transpose(),
      view.right.cross(view.up).cast<float>().transpose();
  Eigen::AlignedBox3f seen;
  float radius_mm = 0;
  for (const Material& material : materials_) {
    for (const Vec3f& point : material.mesh->points_lps) {
      const Vec3f place = camera.to_view * (point - box_.center());
      seen.extend(place);
      radius_mm = std::max(radius_mm, std::hypot(place.x(), place.z()));
    }
  }
  if (view.is_of_turn)
    seen = {Vec3f(-radius_mm, seen.min().y(), -radius_mm),
            Vec3f(radius_mm, seen.max().y(), radius_mm)};
  const Eigen::Array2f pixels(width, height);
  camera.pixel_mm = std::max(1e-4F, (seen.sizes().head<2>().array() / (pixels - 4)).maxCoeff());
  camera.depth_mm = seen.sizes().z() + 2;
  const Eigen::Array2f half_mm = pixels * camera.pixel_mm / 2;
  camera.corner = box_.center() + camera.to_view.transpose() *
                                      Vec3f(seen.center().x() - half_mm.x(),
                                            seen.center().y() + half_mm.y(), seen.max().z() + 1);
  return camera;
}

/// A studio's lamps, which move with the viewer: a warm one from the upper left, a cool and weak
/// one from the right, and daylight from all around.
Renderer::Paint Renderer::shade(const Hit& hit, const Camera& camera) const {
  static const Vec3f key = Vec3f(-0.45F, 0.60F, 0.70F).normalized();
  static const Vec3f fill = Vec3f(0.80F, -0.25F, 0.45F).normalized();
  static const Vec3f mirror = (key + Vec3f::UnitZ()).normalized();
  const Material& material = materials_[hit.mesh];
  const Triangle& triangle = material.mesh->triangles[hit.triangle];
  Vec3f normal = Vec3f::Zero();
  float openness = 0;
  for (int corner = 0; corner < 3; ++corner) {
    normal += hit.weights[corner] * material.normals[triangle[corner]];
    openness += hit.weights[corner] * material.openness[triangle[corner]];
  }
  normal = (camera.to_view * (hit.is_from_behind ? -normal : normal)).normalized();
  const float grazing = 1 - std::clamp(normal.z(), 0.0F, 1.0F);
  const float rim = grazing * grazing * grazing;
  const float key_light = std::max(0.0F, (normal.dot(key) + 0.15F) / 1.15F);
  const Eigen::Array3f light =
      Eigen::Array3f(0.82F, 0.78F, 0.72F) * (key_light * key_light * (0.22F + 0.78F * openness)) +
      Eigen::Array3f(0.17F, 0.20F, 0.25F) * (std::max(0.0F, normal.dot(fill)) * openness) +
      (0.31F + 0.08F * normal.y()) * (0.10F + 0.90F * openness * openness);
  const float sheen = to_the_eighth(std::max(0.0F, normal.dot(mirror)));
  const float gloss = (0.025F * sheen + 0.16F * to_the_eighth(sheen) + 0.05F * rim) * openness;
  const float nearness = 1.10F - 0.32F * hit.distance / camera.depth_mm;
  // Glass is lit from within too, or it would look murky.
  const float glow = material.opacity < 1 ? 0.35F : 0;
  const Eigen::Array3f colour =
      ((material.albedo * (light + glow) + gloss) * nearness).min(1).sqrt();
  const float opacity = material.opacity + (1 - material.opacity) * 0.62F * rim;
  return Paint(colour[0], colour[1], colour[2], 1) * opacity;
}

/// Only the first wall of each glass figure counts. Those behind it would cloud what it holds.
Renderer::Paint Renderer::trace(const Camera& camera, float x, float y) const {
  constexpr std::size_t kMostWalls = 12;
  Ray ray{camera.corner + camera.to_view.transpose() * (Vec3f(x, -y, 0) * camera.pixel_mm),
          -camera.to_view.row(2).transpose()};
  const std::optional<Hit> solid = solids_->first_hit(ray);
  const float step_mm = camera.pixel_mm / 20;
  if (solid) ray.to = std::max(0.0F, solid->distance - step_mm);
  Paint paint = Paint::Zero();
  std::array<std::size_t, kMostWalls> passed{};
  for (std::size_t walls = 0; walls < kMostWalls && ray.from < ray.to; ++walls) {
    const std::optional<Hit> wall = glass_->first_hit(ray);
    if (!wall) break;
    if (std::ranges::count(std::span(passed).first(walls), wall->mesh) == 0)
      paint += (1 - paint[3]) * shade(*wall, camera);
    passed[walls] = wall->mesh;
    ray.from = wall->distance + step_mm;
  }
  if (solid) paint += (1 - paint[3]) * shade(*solid, camera);
  return paint;
}

/// One ray goes through the middle of each pixel. Where neighbours then differ much, four more
/// smooth the edge.
Rendering Renderer::render(const View& view, int width, int height) const {
  constexpr float kEdgeContrast = 0.07F;
  constexpr std::array<std::array<float, 2>, 4> kMoreRays{
      {{0.3F, 0.1F}, {0.9F, 0.3F}, {0.7F, 0.9F}, {0.1F, 0.7F}}};
  const Camera camera = frame(view, width, height);
  const auto across = static_cast<std::size_t>(width);
  std::vector<Paint> middles(across * height);
  const auto for_each_pixel = [&](const auto& body) {
    loop_(height, 8, [&](std::size_t begin, std::size_t end) {
      for (std::size_t y = begin; y < end; ++y) {
        for (std::size_t x = 0; x < across; ++x)
          body(y * across + x, static_cast<float>(x), static_cast<float>(y));
      }
    });
  };
  for_each_pixel(
      [&](std::size_t i, float x, float y) { middles[i] = trace(camera, x + 0.5F, y + 0.5F); });
  Rendering rendering{width, height, camera.pixel_mm, std::vector<std::uint32_t>(middles.size())};
  for_each_pixel([&](std::size_t i, float x, float y) {
    // The figures leave the outermost pixels clear.
    if (i < across || i + across >= middles.size()) return;
    Paint paint = middles[i];
    Paint contrast = Paint::Zero();
    for (const std::size_t neighbour : {i - 1, i + 1, i - across, i + across})
      contrast = contrast.max((middles[neighbour] - paint).abs());
    if (contrast.maxCoeff() > kEdgeContrast) {
      for (const auto& [right, down] : kMoreRays) paint += trace(camera, x + right, y + down);
      paint /= 1 + kMoreRays.size();
    }
    rendering.pixels[i] = to_argb(paint);
  });
  return rendering;
}

}  // namespace segsurf::drawing
