// The white point is D65, as in dcmqi, highdicom and 3D Slicer, so that their colours come back as
// they chose them.

#include "pipeline/base/colour.h"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "pipeline/base/vectors.h"

namespace segsurf {
namespace {

constexpr double kKnee = 6.0 / 29;

/// From linear sRGB to XYZ, each row divided by the white point's value.
Eigen::Matrix3d rgb_to_relative_xyz() {
  Eigen::Matrix3d matrix;
  matrix << 0.4124, 0.3576, 0.1805, 0.2126, 0.7152, 0.0722, 0.0193, 0.1192, 0.9505;
  return matrix.rowwise().sum().cwiseInverse().asDiagonal() * matrix;
}

std::uint16_t scaled(double share) {
  return static_cast<std::uint16_t>(std::lround(std::clamp(share, 0.0, 1.0) * 65535));
}

Colour from_lab(double l, double a, double b) {
  return {{scaled(l / 100), scaled((a + 128) / 255), scaled((b + 128) / 255)}};
}

}  // namespace

double to_linear(double value) {
  return value <= 0.04045 ? value / 12.92 : std::pow((value + 0.055) / 1.055, 2.4);
}

Colour to_colour(const Rgb& rgb) {
  const Vec3 linear(to_linear(rgb[0]), to_linear(rgb[1]), to_linear(rgb[2]));
  const Vec3 f = (rgb_to_relative_xyz() * linear).unaryExpr([](double t) {
    return t > std::pow(kKnee, 3) ? std::cbrt(t) : t / (3 * kKnee * kKnee) + 4.0 / 29;
  });
  return from_lab(116 * f.y() - 16, 500 * (f.x() - f.y()), 200 * (f.y() - f.z()));
}

Rgb to_rgb(const Colour& colour) {
  const double y = (colour.lab[0] / 655.35 + 16) / 116;
  const Vec3 f(y + (colour.lab[1] / 257.0 - 128) / 500, y, y - (colour.lab[2] / 257.0 - 128) / 200);
  const Vec3 xyz = f.unaryExpr(
      [](double t) { return t > kKnee ? t * t * t : 3 * kKnee * kKnee * (t - 4.0 / 29); });
  const Vec3 rgb = (rgb_to_relative_xyz().inverse() * xyz).unaryExpr([](double v) {
    return std::clamp(v <= 0.0031308 ? 12.92 * v : 1.055 * std::pow(v, 1 / 2.4) - 0.055, 0.0, 1.0);
  });
  return {rgb.x(), rgb.y(), rgb.z()};
}

Colour default_colour(int segment_number) {
  const double hue = 0.6 + (segment_number - 1) * 2 * std::numbers::pi * (2 - std::numbers::phi);
  return from_lab(76 - 10 * (segment_number % 3), 36 * std::cos(hue), 36 * std::sin(hue));
}

}  // namespace segsurf
