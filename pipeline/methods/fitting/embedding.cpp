// After Praun and Hoppe, "Spherical parametrization and remeshing" (2003). Edges are collapsed
// until a tetrahedron is left, which is laid on the sphere. The collapses are then undone in
// reverse, and the points are moved to lower the stretch from the sphere to the surface.
//
// The invariant: every triangle on the sphere turns counter-clockwise. The stretch grows without
// bound as one flattens, and a move is taken only if it lowers the stretch.

#include "pipeline/methods/fitting/embedding.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "pipeline/methods/fitting/fallback.h"

namespace segsurf {
namespace {

class Embedder {
 public:
  explicit Embedder(const Mesh& mesh)
      : triangles_(mesh.triangles),
        around_(mesh.points_lps.size()),
        quadrics_(around_.size(), Eigen::Matrix4d::Zero()),
        directions_(around_.size(), Vec3::Zero()),
        weights_(triangles_.size()),
        left_(around_.size()) {
    for (const Vec3f& point : mesh.points_lps)
      points_.emplace_back((point - mesh.points_lps.front()).cast<double>());
    for (std::uint32_t i = 0; i < triangles_.size(); ++i) {
      const auto& [a, b, c] = triangles_[i];
      const Vec3 normal = (points_[b] - points_[a]).cross(points_[c] - points_[a]);
      Eigen::Vector4d plane;
      plane << normal.normalized(), -normal.normalized().dot(points_[a]);
      area_ += normal.norm() / 2;
      for (const std::uint32_t corner : triangles_[i]) {
        around_[corner].push_back(i);
        quadrics_[corner] += normal.norm() * plane * plane.transpose();
      }
    }
  }

  std::vector<Vec3> run() && {
    std::vector<std::size_t> pass_starts;
    while (left_ > 4) {
      pass_starts.push_back(collapses_.size());
      collapse_some();
      if (collapses_.size() == pass_starts.back())
        throw CannotServe("it cannot be laid on a sphere");
    }
    lay_tetrahedron();
    for (; !pass_starts.empty(); pass_starts.pop_back()) {
      for (; collapses_.size() > pass_starts.back(); collapses_.pop_back()) undo(collapses_.back());
      relax_all();
    }
    return std::move(directions_);
  }

 private:
  struct Collapse {
    std::uint32_t gone = 0;
    std::uint32_t kept = 0;
    /// The triangles that were around `gone`.
    std::vector<std::uint32_t> fan;
  };

  static bool has(const Triangle& triangle, std::uint32_t point) {
    return std::ranges::count(triangle, point) > 0;
  }
  static std::size_t place_of(const Triangle& triangle, std::uint32_t point) {
    return triangle[0] == point ? 0 : triangle[1] == point ? 1 : 2;
  }
  std::uint32_t after(std::uint32_t triangle, std::uint32_t point, std::size_t steps = 1) const {
    return triangles_[triangle][(place_of(triangles_[triangle], point) + steps) % 3];
  }

  /// Collapses the cheaper edges that are not next to each other.
  void collapse_some() {
    std::vector<std::tuple<double, std::uint32_t, std::uint32_t>> edges;
    for (std::uint32_t gone = 0; gone < around_.size(); ++gone) {
      for (const std::uint32_t triangle : around_[gone]) {
        const std::uint32_t kept = after(triangle, gone);
        const Eigen::Vector4d at = points_[kept].homogeneous();
        const double squared = (points_[kept] - points_[gone]).squaredNorm();
        edges.emplace_back(at.dot(quadrics_[gone] * at) + 0.05 * squared * squared, gone, kept);
      }
    }
    std::ranges::sort(edges);
    std::vector<bool> locked(around_.size());
    const std::size_t before = left_;
    for (std::size_t i = 0; i < edges.size() && left_ > 4; ++i) {
      if (i > edges.size() / 3 && left_ < before) break;
      const auto [cost, gone, kept] = edges[i];
      if (locked[gone] || locked[kept] || count_shared_neighbours(gone, kept) != 2) continue;
      for (const std::uint32_t triangle : around_[gone]) locked[after(triangle, gone)] = true;
      locked[gone] = true;
      collapse(gone, kept);
    }
  }

  int count_shared_neighbours(std::uint32_t a, std::uint32_t b) const {
    int count = 0;
    for (const std::uint32_t first : around_[a]) {
      for (const std::uint32_t second : around_[b])
        count += after(first, a) == after(second, b) ? 1 : 0;
    }
    return count;
  }

  void collapse(std::uint32_t gone, std::uint32_t kept) {
    collapses_.push_back({gone, kept, std::exchange(around_[gone], {})});
    for (const std::uint32_t index : collapses_.back().fan) {
      Triangle& triangle = triangles_[index];
      if (has(triangle, kept)) {
        for (const std::uint32_t corner : triangle) std::erase(around_[corner], index);
      } else {
        triangle[place_of(triangle, gone)] = kept;
        around_[kept].push_back(index);
      }
    }
    quadrics_[kept] += quadrics_[gone];
    --left_;
  }

  void lay_tetrahedron() {
    const Triangle base =
        triangles_[std::ranges::max(around_, {}, &std::vector<std::uint32_t>::size).front()];
    for (std::size_t i = 0; i < around_.size(); ++i) {
      if (!around_[i].empty()) directions_[i] = -Vec3::Ones().normalized();
    }
    for (int i = 0; i < 3; ++i)
      directions_[base.at(i)] = (2 * Vec3::Unit(i) - Vec3::Ones() / 3).normalized();
    relax_all();
  }

  /// The point comes back beside the one that it went into, on the side where its two new triangles
  /// turn the right way. Its others do as they did, if it is near enough.
  void undo(const Collapse& collapse) {
    const auto& [gone, kept, fan] = collapse;
    Vec3 side = Vec3::Zero();
    for (const std::uint32_t index : fan) {
      Triangle& triangle = triangles_[index];
      if (has(triangle, gone)) {
        for (const std::uint32_t corner : triangle) around_[corner].push_back(index);
        side +=
            directions_[after(index, gone)].cross(directions_[after(index, gone, 2)]).normalized();
      } else {
        triangle[place_of(triangle, kept)] = gone;
        std::erase(around_[kept], index);
        around_[gone].push_back(index);
      }
    }
    ++left_;
    for (const std::uint32_t index : fan) weigh(index);
    for (double step = 0.5; step > 1e-14; step /= 2) {
      directions_[gone] = (directions_[kept] + step * side.normalized()).normalized();
      if (std::isinf(stretch_at(gone, directions_[gone]))) continue;
      for (int round = 0; round < 4; ++round) relax(gone);
      return;
    }
    throw CannotServe("it cannot be laid on a sphere");
  }

  /// A triangle's stretch is the sum of these weights times the squared sides on the sphere, each
  /// opposite its corner, over the squared area there.
  void weigh(std::uint32_t index) {
    // Lengthening all sides a little gives a sliver on the surface some room on the sphere.
    const double extra = 0.05 * area_ / static_cast<double>(left_);
    const auto& [a, b, c] = triangles_[index];
    const Eigen::Array3d squares = extra + Eigen::Array3d((points_[b] - points_[c]).squaredNorm(),
                                                          (points_[c] - points_[a]).squaredNorm(),
                                                          (points_[a] - points_[b]).squaredNorm());
    const Eigen::Array3d dots = squares.sum() / 2 - squares;
    weights_[index] = dots * std::sqrt((dots * squares).sum());
  }

  /// Calls `visit(next, previous, weights)` for each triangle around a point, with its weight
  /// first.
  template <class Visit>
  void for_fan(std::uint32_t point, const Visit& visit) const {
    for (const std::uint32_t index : around_[point]) {
      const Triangle& triangle = triangles_[index];
      const auto own = static_cast<int>(place_of(triangle, point));
      const int next = (own + 1) % 3;
      const int previous = (own + 2) % 3;
      const Vec3& weights = weights_[index];
      visit(directions_[triangle[next]], directions_[triangle[previous]],
            Vec3(weights[own], weights[next], weights[previous]));
    }
  }

  static double weighted_sides(const Vec3& a, const Vec3& b, const Vec3& c, const Vec3& weights) {
    return weights.dot(Vec3((b - c).squaredNorm(), (c - a).squaredNorm(), (a - b).squaredNorm()));
  }

  double stretch_at(std::uint32_t point, const Vec3& at) const {
    double sum = 0;
    for_fan(point, [&](const Vec3& b, const Vec3& c, const Vec3& weights) {
      const double area = at.dot((b - at).cross(c - at));
      sum += area > 0 ? weighted_sides(at, b, c, weights) / (area * area) : HUGE_VAL;
    });
    return sum;
  }

  /// One damped Newton step in the tangent plane.
  void relax(std::uint32_t point) {
    Vec3& at = directions_[point];
    Eigen::Matrix<double, 2, 3> tangents;
    tangents.row(0) = at.unitOrthogonal();
    tangents.row(1) = at.cross(tangents.row(0).transpose());
    Eigen::Vector2d gradient = Eigen::Vector2d::Zero();
    Eigen::Matrix2d hessian = Eigen::Matrix2d::Zero();
    double before = 0;
    for_fan(point, [&](const Vec3& b, const Vec3& c, const Vec3& weights) {
      const double inverse = 1 / at.dot((b - at).cross(c - at));
      const double stretch = weighted_sides(at, b, c, weights) * inverse * inverse;
      const Eigen::Vector2d widening = inverse * (tangents * b.cross(c));
      before += stretch;
      gradient +=
          2 * inverse * inverse * (tangents * (weights[1] * (at - c) + weights[2] * (at - b))) -
          2 * stretch * widening;
      hessian += 2 * inverse * inverse * (weights[1] + weights[2]) * Eigen::Matrix2d::Identity() +
                 2 * stretch * widening * widening.transpose();
    });
    Vec3 step = -tangents.transpose() * (hessian.inverse() * gradient);
    for (int attempt = 0; attempt < 5; ++attempt, step /= 2) {
      const Vec3 moved = (at + step).normalized();
      if (!(stretch_at(point, moved) < before)) continue;
      at = moved;
      return;
    }
  }

  /// A coarse mesh gets many rounds, since only there can a whole lobe move.
  void relax_all() {
    std::vector<std::uint32_t> present;
    for (std::uint32_t point = 0; point < around_.size(); ++point) {
      if (!around_[point].empty()) present.push_back(point);
      for (const std::uint32_t index : around_[point]) {
        if (triangles_[index][0] == point) weigh(index);
      }
    }
    for (std::size_t round = std::clamp<std::size_t>(20'000 / left_, 2, 40); round > 0; --round) {
      for (const std::uint32_t point : present) relax(point);
    }
  }

  std::vector<Vec3> points_;
  std::vector<Triangle> triangles_;
  /// Each point's triangles. None while it is collapsed.
  std::vector<std::vector<std::uint32_t>> around_;
  std::vector<Eigen::Matrix4d> quadrics_;
  std::vector<Vec3> directions_;
  std::vector<Vec3> weights_;
  std::vector<Collapse> collapses_;
  std::size_t left_;
  double area_ = 0;
};

}  // namespace

std::vector<Vec3> embed_in_sphere(const Mesh& mesh) {
  return Embedder(mesh).run();
}

}  // namespace segsurf
