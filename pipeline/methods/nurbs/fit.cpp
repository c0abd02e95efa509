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

/// Least squares for points at fixed parameters, with a little stiffness for the spans that hold no
/// data.
class ControlSolver {
 public:
  ControlSolver(std::span<const Vec2> places, const Nurbs& surface)
      : closed_(surface.closed), columns_(surface.columns()), count_(columns_ * surface.rows()) {
    std::vector<Eigen::Triplet<double>> entries;
    int row = 0;
    for (; row < std::ssize(places); ++row) {
      for (const auto& [control, basis] : surface.terms(places[row]))
        entries.emplace_back(row, unknown(control), basis);
    }
    const double stiffness = (closed_ ? 0.01 : 0.03) * std::sqrt(static_cast<double>(row) / count_);
    const auto add_bend = [&](int before, int at, int after) {
      entries.insert(entries.end(), {{row, unknown(before), stiffness},
                                     {row, unknown(at), -2 * stiffness},
                                     {row, unknown(after), stiffness}});
      ++row;
    };
    for (int at = 0; at < count_; ++at) {
      const int column = at % columns_;
      if (at >= columns_ && at + columns_ < count_) add_bend(at - columns_, at, at + columns_);
      if (closed_ || (column > 0 && column + 1 < columns_)) {
        add_bend(at - column + (column + columns_ - 1) % columns_, at,
                 at - column + (column + 1) % columns_);
      }
    }
    system_.resize(row, unknown(count_ - 1) + 1);
    system_.setFromTriplets(entries.begin(), entries.end());
    solver_.compute(system_.transpose() * system_);
  }

  void solve(std::span<const Vec3> points, Nurbs& surface) const {
    Eigen::MatrixX3d targets = Eigen::MatrixX3d::Zero(system_.rows(), 3);
    for (int i = 0; i < std::ssize(points); ++i) targets.row(i) = points[i];
    const Eigen::MatrixX3d solution = solver_.solve(system_.transpose() * targets);
    if (solver_.info() != Eigen::Success || !solution.allFinite())
      throw CannotServe("its least-squares system has no solution");
    surface.controls.resize(count_);
    for (int i = 0; i < count_; ++i) surface.controls[i] << solution.row(unknown(i)).transpose(), 1;
  }

 private:
  /// All of a pole's row is one unknown.
  int unknown(int control) const {
    return closed_ ? std::clamp(control, columns_ - 1, count_ - columns_) - (columns_ - 1)
                   : control;
  }

  bool closed_;
  int columns_;
  int count_;
  Eigen::SparseMatrix<double> system_;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> solver_;
};

void solve_controls(const Data& data, Nurbs& surface) {
  ControlSolver(data.places, surface).solve(data.points, surface);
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

/// A solid at the map's own parameters, with its folds taken out as far as that goes.
Fit fit_untangled(SphereMap map, const Shape& shape, int spans) {
  Fit fit{.surface = {.closed = true, .spans = {spans, spans / 2}},
          .triangles = std::move(map.triangles)};
  std::ranges::transform(map.directions, std::back_inserter(fit.places), longitude_and_latitude);
  const ControlSolver solver(fit.places, fit.surface);
  solver.solve(map.points_lps, fit.surface);
  for (Untangler untangler; untangler.has_rounds_left();) {
    if (!untangler.smooth_around_folds(fit.tessellate(), map.points_lps)) break;
    solver.solve(map.points_lps, fit.surface);
  }
  fit.rms_mm = shape.rms_distance(fit.tessellate());
  return fit;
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
  Fit best = fit_until_near(
      {{.closed = true, .spans = {8, 4}}}, std::move(data), shape, tolerance_mm,
      [&](Fit& fit, const Data& /*data*/) {
        const SphereMap& map = maps.at(fit.surface.spans[0] < kMostSpans ? 5 : 6);
        fit.places.assign(places.begin(), places.begin() + std::ssize(map.directions));
        fit.triangles = map.triangles;
      });
  // Moving the parameters often folds the finer fits, which are then made without that.
  const auto folds = [](const Fit& fit) { return inspect(fit.tessellate()).self_crossing; };
  double best_mm = folds(best) ? HUGE_VAL : best.rms_mm;
  for (int spans = 16; spans <= kMostSpans && best_mm > tolerance_mm; spans *= 2) {
    Fit fit = fit_untangled(maps.at(spans < kMostSpans ? 5 : 6), shape, spans);
    if (fit.rms_mm >= best_mm || folds(fit)) continue;
    best_mm = fit.rms_mm;
    best = std::move(fit);
  }
  return best;
}

Fit fit_solid_finely(const Mesh& shell, int refinements) {
  if (faces_inward(shell)) throw CannotServe("it has a cavity, which fill_cavities would close");
  const Shape shape(shell);
  return fit_untangled(map_to_sphere(shape, refinements < 3 ? 6 : 7).back(), shape,
                       kMostSpans << (refinements - 1));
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
