#include "pipeline/methods/fitting/shape.h"

#include <Eigen/Eigenvalues>

#include "pipeline/mesh/measure.h"
#include "pipeline/methods/fitting/fallback.h"

namespace segsurf {
namespace {

constexpr double kSamples = 12'000;

double choose_spacing(const Mesh& mesh) {
  const double area = measure(mesh, analyse_topology(mesh)).area_mm2;
  if (!(area > 0 && std::isfinite(area))) throw CannotServe("it has no area");
  return std::sqrt(area / kSamples);
}

}  // namespace

PrincipalAxes::PrincipalAxes(std::span<const Vec3> points) {
  const Eigen::Map<const Eigen::Matrix3Xd> all(points.front().data(), 3, std::ssize(points));
  middle = all.rowwise().mean();
  Eigen::Matrix3d spread = Eigen::Matrix3d::Zero();
  for (const Vec3& point : points) spread += (point - middle) * (point - middle).transpose();
  axes = Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>(spread).eigenvectors().rowwise().reverse();
  axes.col(2) = axes.col(0).cross(axes.col(1));
}

Shape::Shape(const Mesh& mesh) : Shape(mesh, choose_spacing(mesh)) {}
Shape::Shape(const Mesh& mesh, double spacing_mm)
    : Shape(mesh, sample_surface(mesh, spacing_mm), spacing_mm) {}
Shape::Shape(Mesh mesh, Samples samples, double spacing_mm)
    : mesh_(std::move(mesh)),
      spacing_mm_(spacing_mm),
      normals_(std::move(samples.normals)),
      search_(std::move(samples.points)) {}

double Shape::signed_distance(const Vec3& point) const {
  return search_.blend(point,
                       [&](std::uint32_t i) { return normals_[i].dot(point - points()[i]); });
}

double Shape::rms_distance(const Mesh& fit) const {
  const auto mean_square = [](const Shape& from, const Shape& to) {
    const std::size_t step = 1 + from.points().size() / 4000;
    double sum = 0;
    double count = 0;
    for (std::size_t i = 0; i < from.points().size(); i += step, ++count) {
      const auto hit = to.search_.nearest(from.points()[i]);
      const double height = to.normals_[hit.index].dot(from.points()[i] - to.points()[hit.index]);
      // Beside a sample, its plane stands for the surface.
      sum += std::pow(std::max(std::abs(height), hit.distance - 1.5 * to.spacing_mm_), 2);
    }
    return sum / count;
  };
  const Shape other(fit);
  return std::sqrt((mean_square(*this, other) + mean_square(other, *this)) / 2);
}

}  // namespace segsurf
