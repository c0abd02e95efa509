#include "pipeline/methods/rag/rag_surface.h"

#include <fmt/format.h>

#include <Eigen/Cholesky>
#include <numbers>
#include <utility>

#include "pipeline/certify/inspect.h"
#include "pipeline/methods/fitting/fallback.h"

namespace segsurf::rag {
namespace {

constexpr int kFinestNodes = 4;
/// A Gaussian is cut off at this many σ, and lowered to end at 0 there.
constexpr double kReach = 4;
/// Keeps control points near the surface, where an attractor expects them.
constexpr double kAnchoring = 1e-3;

std::vector<Triangle> turned_if(bool wanted, std::vector<Triangle> triangles) {
  for (Triangle& triangle : triangles) std::swap(triangle[1], triangle[wanted ? 2 : 1]);
  return triangles;
}

auto as_rows(const std::vector<Vec3>& points) {
  return Eigen::Map<const Eigen::Matrix3Xd>(points.front().data(), 3, std::ssize(points))
      .transpose();
}

Eigen::SparseMatrix<double, Eigen::RowMajor> blend(const std::vector<Vec3>& places,
                                                   const std::vector<Vec3>& nodes, double sigma) {
  Eigen::SparseMatrix<double, Eigen::RowMajor> basis(std::ssize(places), std::ssize(nodes));
  const double floor = std::exp(-kReach * kReach / 2);
  const double least_cosine = 1 - std::pow(kReach * sigma, 2) / 2;
  for (int row = 0; row < basis.rows(); ++row) {
    basis.startVec(row);
    for (int node = 0; node < basis.cols(); ++node) {
      const double cosine = places[row].dot(nodes[node]);
      if (cosine > least_cosine)
        basis.insertBack(row, node) = std::exp((cosine - 1) / (sigma * sigma)) - floor;
    }
  }
  basis.finalize();
  for (int row = 0; row < basis.rows(); ++row) {
    const double sum = basis.row(row).sum();
    if (!(sum > 0))
      throw CannotServe(
          fmt::format("a sigma of {} is too small for {} control points", sigma, nodes.size()));
    basis.row(row) /= sum;
  }
  return basis;
}

/// Golden-section search.
template <class Cost>
double minimise(double low, double high, const Cost& cost) {
  const auto cut = [&](double share) {
    return std::pair(std::lerp(low, high, share), cost(std::lerp(low, high, share)));
  };
  constexpr double kShare = std::numbers::phi - 1;
  auto left = cut(1 - kShare);
  auto right = cut(kShare);
  for (int step = 0; step < 3; ++step) {
    if (left.second < right.second) {
      high = std::exchange(right, left).first;
      left = cut(1 - kShare);
    } else {
      low = std::exchange(left, right).first;
      right = cut(kShare);
    }
  }
  return left.second < right.second ? left.first : right.first;
}

}  // namespace

RagSurface::RagSurface(const Mesh& shell, const FitOptions& options) {
  const bool is_cavity = faces_inward(shell);
  const Shape shape(Mesh{shell.points_lps, {}, turned_if(is_cavity, shell.triangles)});
  const std::vector<SphereMap> maps = map_to_sphere(shape, kFinestNodes + 1);
  int level = 2;
  while (level < kFinestNodes &&
         shape.rms_distance(to_mesh(maps[level].points_lps, maps[level].triangles)) >
             options.tolerance_mm)
    ++level;
  // All three come from the finest map, since points slide along the shape from level to level.
  const auto coarsened = [&maps](int to) {
    SphereMap map = maps[to];
    std::copy_n(maps.back().points_lps.begin(), map.points_lps.size(), map.points_lps.begin());
    return map;
  };
  const SphereMap nodes = coarsened(level);
  const SphereMap data = coarsened(std::min(level + 2, kFinestNodes + 1));
  const double spacing =
      std::sqrt(4 * std::numbers::pi / static_cast<double>(nodes.directions.size()));
  const auto error_at = [&](double sigma) {
    fit(data, nodes, sigma);
    return rmse_mm_;
  };
  fit(data, nodes,
      options.sigma ? *options.sigma : minimise(0.45 * spacing, 1.3 * spacing, error_at));
  triangles_ = turned_if(is_cavity, data.triangles);
  // A close fit may overshoot in a cleft. Wider Gaussians do not.
  for (int widening = 0; widening < 3 && !options.sigma && inspect(tessellate()).self_crossing;
       ++widening)
    fit(data, nodes, 1.5 * sigma_);
}

void RagSurface::fit(const SphereMap& data, const SphereMap& nodes, double sigma) {
  sigma_ = sigma;
  basis_ = blend(data.directions, nodes.directions, sigma);
  Eigen::MatrixXd normal = kAnchoring * Eigen::MatrixXd::Identity(basis_.cols(), basis_.cols());
  for (int row = 0; row < basis_.rows(); ++row) {
    for (Basis::InnerIterator a(basis_, row); a; ++a) {
      for (Basis::InnerIterator b = a; b; ++b) normal(b.col(), a.col()) += a.value() * b.value();
    }
  }
  const Eigen::MatrixX3d targets = as_rows(data.points_lps);
  controls_ = basis_.transpose() * targets + kAnchoring * as_rows(nodes.points_lps);
  Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(normal).solveInPlace(controls_);
  rmse_mm_ = (basis_ * controls_ - targets).norm() / std::sqrt(basis_.rows());
}

std::size_t RagSurface::attract(const Attractor& attractor) {
  std::size_t moved = 0;
  for (auto control : controls_.rowwise()) {
    const Vec3 to_centre = attractor.centre_lps - control.transpose();
    const Vec3 way = (to_centre + attractor.drag_mm).normalized();
    const double amount = way.dot(attractor.drag_mm);
    if (to_centre.norm() > attractor.radius_mm || amount <= 0) continue;
    control += amount * way.transpose();
    ++moved;
  }
  return moved;
}

Mesh RagSurface::tessellate() const {
  const Eigen::MatrixX3d rows = basis_ * controls_;
  std::vector<Vec3> points(rows.rows());
  for (int i = 0; i < rows.rows(); ++i) points[i] = rows.row(i);
  return to_mesh(points, triangles_);
}

}  // namespace segsurf::rag
