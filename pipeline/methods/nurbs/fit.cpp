#include "pipeline/methods/nurbs/fit.h"

#include <Eigen/SparseCholesky>
#include <numbers>

#include "pipeline/base/parallel.h"
#include "pipeline/certify/inspect.h"
#include "pipeline/methods/fitting/fallback.h"
#include "pipeline/methods/fitting/sphere_map.h"
#include "pipeline/methods/nurbs/trim.h"

namespace segsurf::nurbs {
namespace {

constexpr int kMostSpans = 64;
constexpr int kReparametrisations = 3;

struct Data {
  std::vector<Vec3> points;
  std::vector<Vec2> places;
};

/// Least squares, with a little stiffness for the spans that hold no data.
void solve_controls(const Data& data, Nurbs& surface) {
  const int columns = surface.columns();
  const int count = columns * surface.rows();
  // All of a pole's row is one unknown.
  const auto unknown = [&](int control) {
    return surface.closed ? std::clamp(control, columns - 1, count - columns) - (columns - 1)
                          : control;
  };
  std::vector<Eigen::Triplet<double>> entries;
  int row = 0;
  for (; row < std::ssize(data.places); ++row) {
    for (const auto& [control, basis] : surface.terms(data.places[row]))
      entries.emplace_back(row, unknown(control), basis);
  }
  const double stiffness =
      (surface.closed ? 0.01 : 0.03) * std::sqrt(static_cast<double>(row) / count);
  const auto add_bend = [&](int before, int at, int after) {
    entries.insert(entries.end(), {{row, unknown(before), stiffness},
                                   {row, unknown(at), -2 * stiffness},
                                   {row, unknown(after), stiffness}});
    ++row;
  };
  for (int at = 0; at < count; ++at) {
    const int column = at % columns;
    if (at >= columns && at + columns < count) add_bend(at - columns, at, at + columns);
    if (surface.closed || (column > 0 && column + 1 < columns)) {
      add_bend(at - column + (column + columns - 1) % columns, at,
               at - column + (column + 1) % columns);
    }
  }
  Eigen::SparseMatrix<double> system(row, unknown(count - 1) + 1);
  system.setFromTriplets(entries.begin(), entries.end());
  Eigen::MatrixX3d targets = Eigen::MatrixX3d::Zero(row, 3);
  for (int i = 0; i < std::ssize(data.points); ++i) targets.row(i) = data.points[i];
  const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> solver(system.transpose() * system);
  const Eigen::MatrixX3d solution = solver.solve(system.transpose() * targets);
  if (solver.info() != Eigen::Success || !solution.allFinite())
    throw CannotServe("its least-squares system has no solution");
  surface.controls.resize(count);
  for (int i = 0; i < count; ++i) surface.controls[i] << solution.row(unknown(i)).transpose(), 1;
}

/// One Gauss-Newton step of each point's parameters towards its foot on the surface.
void reparametrise(Data& data, const Nurbs& surface) {
  const Eigen::Array2d most(0.3 / surface.spans[0], 0.3 / surface.spans[1]);
  for_each_index(data.points.size(), 1024, [&](std::size_t i) {
    Vec2& uv = data.places[i];
    Eigen::Matrix<double, 3, 2> tangents;
    for (int axis = 0; axis < 2; ++axis)
      tangents.col(axis) =
          (surface(uv + 1e-5 * Vec2::Unit(axis)) - surface(uv - 1e-5 * Vec2::Unit(axis))) / 2e-5;
    Eigen::Matrix2d metric = tangents.transpose() * tangents;
    metric.diagonal().array() += 1e-3 * metric.trace() + 1e-12;
    uv += (metric.inverse() * (tangents.transpose() * (data.points[i] - surface(uv))))
              .array()
              .min(most)
              .max(-most)
              .matrix();
    if (!surface.closed) uv = uv.cwiseMax(0.02).cwiseMin(0.98);
  });
}

/// Doubling the spans puts a knot in the middle of each. The nearest fit that does not fold counts.
Fit fit_until_near(Fit fit, Data data, const Shape& shape, double tolerance_mm,
                   const std::function<void(Fit&, const Data&)>& lay_out) {
  std::optional<Fit> sound;
  for (;; fit.surface.spans = {2 * fit.surface.spans[0], 2 * fit.surface.spans[1]}) {
    solve_controls(data, fit.surface);
    for (int round = 0; round < kReparametrisations; ++round) {
      reparametrise(data, fit.surface);
      solve_controls(data, fit.surface);
    }
    lay_out(fit, data);
    const Mesh mesh = fit.tessellate();
    fit.rms_mm = shape.rms_distance(mesh);
    if (!inspect(mesh).self_crossing && (!sound || fit.rms_mm < sound->rms_mm)) sound = fit;
    if ((sound && sound->rms_mm <= tolerance_mm) || fit.surface.spans[0] >= kMostSpans)
      return sound.value_or(fit);
  }
}

Vec2 longitude_and_latitude(const Vec3& direction) {
  return Vec2(std::atan2(direction.y(), direction.x()) / 2,
              std::acos(std::clamp(-direction.z(), -1.0, 1.0))) /
         std::numbers::pi;
}

}  // namespace

Mesh Fit::tessellate() const {
  std::vector<Vec3> points(places.size());
  std::ranges::transform(places, points.begin(), std::cref(surface));
  return to_mesh(points, triangles);
}

Fit fit_solid(const Mesh& shell, double tolerance_mm) {
  if (faces_inward(shell)) throw CannotServe("it has a cavity, which fill_cavities would close");
  const Shape shape(shell);
  const std::vector<SphereMap> maps = map_to_sphere(shape, 6);
  Data data{maps.back().points_lps};
  std::ranges::transform(maps.back().directions, std::back_inserter(data.places),
                         longitude_and_latitude);
  const std::vector<Vec2> places = data.places;
  return fit_until_near({{.closed = true, .spans = {8, 4}}}, std::move(data), shape, tolerance_mm,
                        [&](Fit& fit, const Data& /*data*/) {
                          const SphereMap& map = maps.at(fit.surface.spans[0] < kMostSpans ? 5 : 6);
                          fit.places.assign(places.begin(),
                                            places.begin() + std::ssize(map.directions));
                          fit.triangles = map.triangles;
                        });
}

Fit fit_patch(const Mesh& patch, double tolerance_mm) {
  const Shape shape(patch);
  PrincipalAxes frame(shape.points());
  double facing = 0;
  for (const Vec3& normal : shape.normals()) facing += normal.dot(frame.axes.col(2));
  if (facing < 0) frame.axes.col(1) *= -1;
  Data data{shape.points()};
  Eigen::AlignedBox2d extent;
  for (const Vec3& point : data.points)
    extent.extend(
        data.places.emplace_back((frame.axes.transpose() * (point - frame.middle)).head<2>()));
  for (Vec2& place : data.places)
    place = 0.1 + 0.8 * (place - extent.min()).array() / (extent.sizes().array() + 1e-9);
  return fit_until_near(
      {}, std::move(data), shape, tolerance_mm,
      [&shape](Fit& fit, const Data& now) { trim(fit, now.places, shape.spacing_mm()); });
}

}  // namespace segsurf::nurbs
