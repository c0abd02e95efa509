#include "pipeline/mesh/nurbs.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace segsurf {
namespace {

/// By the Cox-de Boor recurrence. Returns the first control point's index and four values.
std::pair<int, std::array<double, 4>> cubic_basis(double parameter, int spans, bool periodic) {
  const double t =
      spans * (periodic ? parameter - std::floor(parameter) : std::clamp(parameter, 0.0, 1.0));
  const int span = std::min(static_cast<int>(t), spans - 1);
  const auto knot = [&](int i) { return periodic ? i : std::clamp(i, 0, spans); };
  std::array<double, 4> values{1};
  for (int degree = 1; degree <= 3; ++degree) {
    double carried = 0;
    for (int i = 0; i < degree; ++i) {
      const double low = knot(span + 1 + i - degree);
      const double rising = values.at(i) * (t - low) / (knot(span + 1 + i) - low);
      values.at(i) += std::exchange(carried, rising) - rising;
    }
    values.at(degree) = carried;
  }
  return {span, values};
}

}  // namespace

std::array<Nurbs::Term, 16> Nurbs::terms(const Vec2& uv) const {
  const auto [column, across] = cubic_basis(uv.x(), spans[0], closed);
  const auto [row, down] = cubic_basis(uv.y(), spans[1], false);
  std::array<Term, 16> result{};
  for (int i = 0; i < 16; ++i)
    result.at(i) = {(column + i % 4) % columns() + columns() * (row + i / 4),
                    across.at(i % 4) * down.at(i / 4)};
  return result;
}

Vec3 Nurbs::operator()(const Vec2& uv) const {
  Vec3 sum = Vec3::Zero();
  double weights = 0;
  for (const auto& [control, basis] : terms(uv)) {
    sum += basis * controls[control].w() * controls[control].head<3>();
    weights += basis * controls[control].w();
  }
  return sum / weights;
}

}  // namespace segsurf
