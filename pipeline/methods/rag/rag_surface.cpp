#include "pipeline/methods/rag/rag_surface.h"

#include <fmt/format.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <numbers>
#include <utility>

#include "pipeline/methods/fitting/fallback.h"

namespace segsurf::rag {
namespace {

using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;
using Rows = Eigen::Matrix<double, Eigen::Dynamic, 3, Eigen::RowMajor>;

/// The finest level that the tolerance chooses.
constexpr int kFinestNodes = 4;
/// A Gaussian is cut off at this many σ, and lowered to end at 0 there.
constexpr double kReach = 4;

/// Keeps control points evenly spread and near the surface, where an attractor expects them.
double anchoring(const Sparse& basis) {
  return 4e-3 * static_cast<double>(basis.rows()) / static_cast<double>(basis.cols());
}

std::vector<Triangle> turned_if(bool wanted, std::vector<Triangle> triangles) {
  for (Triangle& triangle : triangles) std::swap(triangle[1], triangle[wanted ? 2 : 1]);
  return triangles;
}

auto as_rows(const std::vector<Vec3>& points) {
  return Eigen::Map<const Eigen::Matrix3Xd>(points.front().data(), 3, std::ssize(points))
      .transpose();
}

Sparse blend(const std::vector<Vec3>& places, const std::vector<Vec3>& nodes, double sigma) {
  Sparse basis(std::ssize(places), std::ssize(nodes));
  const double floor = std::exp(-kReach * kReach / 2);
  const double least_cosine = 1 - std::pow(kReach * sigma, 2) / 2;
  std::vector<std::pair<Vec3, int>> by_height;
  by_height.reserve(nodes.size());
  for (const Vec3& node : nodes) by_height.emplace_back(node, by_height.size());
  const auto height = [](const auto& entry) { return entry.first.z(); };
  std::ranges::stable_sort(by_height, {}, height);
  std::vector<std::pair<int, double>> near;
  for (int row = 0; row < basis.rows(); ++row) {
    const Vec3& place = places[row];
    near.clear();
    for (auto node = std::ranges::lower_bound(by_height, place.z() - kReach * sigma, {}, height);
         node != by_height.end() && height(*node) <= place.z() + kReach * sigma; ++node) {
      const double cosine = place.dot(node->first);
      if (cosine > least_cosine)
        near.emplace_back(node->second, std::exp((cosine - 1) / (sigma * sigma)) - floor);
    }
    std::ranges::sort(near);
    basis.startVec(row);
    for (const auto& [node, weight] : near) basis.insertBack(row, node) = weight;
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

// These two solve (BᵀB + anchoring) x = right.

Rows solve_by_factoring(const Sparse& basis, const Rows& right) {
  Eigen::MatrixXd normal = anchoring(basis) * Eigen::MatrixXd::Identity(basis.cols(), basis.cols());
  for (int row = 0; row < basis.rows(); ++row) {
    for (Sparse::InnerIterator a(basis, row); a; ++a) {
      for (Sparse::InnerIterator b = a; b; ++b) normal(b.col(), a.col()) += a.value() * b.value();
    }
  }
  Eigen::MatrixX3d solution = right;
  Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(normal).solveInPlace(solution);
  return solution;
}

/// Conjugate gradients. What a few steps leave is ripple that the Gaussians can hardly show.
Rows solve_by_descent(const Sparse& basis, Rows right) {
  Rows solution = Rows::Zero(right.rows(), 3);
  Rows way = right;
  for (int step = 0; step < 16 && right.squaredNorm() > 0; ++step) {
    const Rows image = basis.transpose() * Rows(basis * way) + anchoring(basis) * way;
    const double before = right.squaredNorm();
    const double length = before / way.cwiseProduct(image).sum();
    solution += length * way;
    right -= length * image;
    way = right + right.squaredNorm() / before * way;
  }
  return solution;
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
  const int finest = kFinestNodes + std::max(options.refinements - 1, 0);
  const std::vector<SphereMap> maps = map_to_sphere(shape, finest + 1);
  int level = options.refinements > 0 ? finest : 2;
  while (level < finest &&
         shape.rms_distance(to_mesh(maps[level].points_lps, maps[level].triangles)) >
             options.tolerance_mm)
    ++level;
  const SphereMap& nodes = maps[level];
  SphereMap data = maps[std::min(level + 2, finest + 1)];
  const double spacing =
      std::sqrt(4 * std::numbers::pi / static_cast<double>(nodes.directions.size()));
  const auto error_at = [&](double sigma) {
    fit(data, nodes, sigma);
    return rmse_mm_;
  };
  // A search among the many control points of a refined fit would take long, and gain little.
  const auto best_sigma = [&] {
    return level > kFinestNodes ? 0.7 * spacing : minimise(0.45 * spacing, 1.3 * spacing, error_at);
  };
  fit(data, nodes, options.sigma ? *options.sigma : best_sigma());
  triangles_ = turned_if(is_cavity, data.triangles);
  // A close fit may overshoot in a cleft, or across a thin part.
  const std::vector<Vec3> targets = data.points_lps;
  for (Untangler untangler; untangler.has_rounds_left();) {
    if (!untangler.smooth_around_folds(tessellate(), data.points_lps)) break;
    solve(data, nodes);
  }
  rmse_mm_ = (basis_ * controls_ - as_rows(targets)).norm() / std::sqrt(basis_.rows());
}

void RagSurface::fit(const SphereMap& data, const SphereMap& nodes, double sigma) {
  sigma_ = sigma;
  basis_ = blend(data.directions, nodes.directions, sigma);
  solve(data, nodes);
}

void RagSurface::solve(const SphereMap& data, const SphereMap& nodes) {
  constexpr int kMostForFactoring = 1026;
  const Rows targets = as_rows(data.points_lps);
  const Rows anchors = as_rows(nodes.points_lps);
  const Rows misses = basis_.transpose() * (targets - basis_ * anchors);
  controls_ = anchors + (basis_.cols() <= kMostForFactoring ? solve_by_factoring(basis_, misses)
                                                            : solve_by_descent(basis_, misses));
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
