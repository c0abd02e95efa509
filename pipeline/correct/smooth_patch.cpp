// The patch is taken for a thin plate on springs. It minimises
//
//   integral of |Laplacian x|^2  +  integral of |x - x before|^2 / (weight * length^4),
//
// which damps waves shorter than about six lengths, and holds the rim, where the weight is 0. The
// cotangent Laplacian moves points across the surface and hardly along it, however uneven the
// triangles are. A plate draws curved parts in, so the patch is then blown up to its old volume.
//
// A tube would shrink by (length / radius)^4. So each point has its own length, which is short
// where the solid is thin under it: a vessel stays as it is, even where it leaves an organ.
#include <Eigen/SparseCholesky>
#include <algorithm>

#include "pipeline/base/disjoint_sets.h"
#include "pipeline/correct/brush.h"
#include "pipeline/correct/refine.h"
#include "pipeline/correct/soundness.h"
#include "pipeline/measure/thickness.h"

namespace segsurf {
namespace {

constexpr double kPatchEdgesPerRadius = 6;
/// The length is the lesser of these shares: of the brush's radius, and of the solid's thickness.
constexpr double kLengthPerRadius = 0.22;
constexpr double kLengthPerThickness = 0.17;
/// If a result is unsound, a shorter length is tried.
constexpr int kMostTries = 4;
/// Points of less weight stay.
constexpr double kLeastWeight = 1e-4;

using Sparse = Eigen::SparseMatrix<double>;

/// The points that move, and the triangles on which their bending depends.
struct PlatePatch {
  /// Indices into the mesh: first the points that move, and then those of the two rings round them.
  std::vector<std::uint32_t> points;
  /// For each point that moves.
  std::vector<double> weights;
  /// By indices into `points`.
  std::vector<Triangle> triangles;

  Eigen::Index moving() const { return std::ssize(weights); }
};

/// The brush's weights, but 0 for points that are not joined to the anchor's triangle within it.
std::vector<double> joined_weights(const Mesh& mesh, const Brush& brush) {
  std::vector<double> weights;
  weights.reserve(mesh.points_lps.size());
  for (const Vec3f& point : mesh.points_lps) weights.push_back(brush.weight(point.cast<double>()));
  DisjointSets sets(weights.size());
  for (const Triangle& triangle : mesh.triangles) {
    for (std::size_t i = 0; i < 3; ++i) {
      const std::uint32_t next = triangle.at((i + 1) % 3);
      if (std::min(weights[triangle.at(i)], weights[next]) > kLeastWeight)
        sets.unite(triangle.at(i), next);
    }
  }
  const std::uint32_t own =
      sets.find(mesh.triangles[nearest_on_mesh(mesh, brush.anchor()).triangle][0]);
  for (std::uint32_t i = 0; i < weights.size(); ++i) {
    if (sets.find(i) != own) weights[i] = 0;
  }
  return weights;
}

PlatePatch find_plate(const Mesh& mesh, const Brush& brush) {
  constexpr std::uint32_t kOutside = UINT32_MAX;
  PlatePatch patch;
  std::vector<std::uint32_t> places(mesh.points_lps.size(), kOutside);
  const auto place_of = [&](std::uint32_t point) {
    if (places[point] == kOutside) {
      places[point] = patch.points.size();
      patch.points.push_back(point);
    }
    return places[point];
  };
  const std::vector<double> weights = joined_weights(mesh, brush);
  for (std::uint32_t i = 0; i < weights.size(); ++i) {
    if (weights[i] == 0) continue;
    place_of(i);
    patch.weights.push_back(weights[i]);
  }
  for (int ring = 0; ring < 2; ++ring) {
    const std::size_t known = patch.points.size();
    patch.triangles.clear();
    for (const auto& [a, b, c] : mesh.triangles) {
      if (std::min({places[a], places[b], places[c]}) < known)
        patch.triangles.push_back({place_of(a), place_of(b), place_of(c)});
    }
  }
  return patch;
}

class Plate {
 public:
  Plate(const Mesh& mesh, const Brush& brush)
      : mesh_(mesh),
        patch_(find_plate(mesh, brush)),
        rest_(patch_.points.size(), 3),
        areas_(Eigen::VectorXd::Zero(rest_.rows())) {
    for (Eigen::Index i = 0; i < rest_.rows(); ++i)
      rest_.row(i) = mesh.points_lps[patch_.points[i]].cast<double>() - brush.anchor();
    const Sparse laplacian = make_laplacian();
    const Sparse bending = laplacian * areas_.cwiseInverse().asDiagonal() * laplacian;
    forces_ = -(bending * rest_).topRows(patch_.moving());
    stiffness_ = bending.topLeftCorner(patch_.moving(), patch_.moving());
    lengths_mm_ = find_lengths(kLengthPerRadius * brush.footprint_mm());
  }

  /// With the lengths times a `scale`. Nothing if it cannot be solved, or a point would move
  /// farther than `most_mm`.
  std::optional<Mesh> smoothed(double scale, double most_mm) const {
    Sparse system = stiffness_;
    for (Eigen::Index i = 0; i < patch_.moving(); ++i)
      system.coeffRef(i, i) +=
          areas_[i] / (patch_.weights[i] * std::pow(scale * lengths_mm_[i], 4));
    const Eigen::SimplicialLDLT<Sparse> solver(system);
    if (solver.info() != Eigen::Success) return {};
    Eigen::MatrixX3d points = rest_;
    points.topRows(patch_.moving()) += solver.solve(forces_);
    for (int round = 0; round < 3; ++round) inflate(points);
    if (!points.allFinite() || (points - rest_).rowwise().norm().maxCoeff() > most_mm) return {};
    const Eigen::MatrixX3d normals = area_normals(points);
    Mesh result = mesh_;
    for (Eigen::Index i = 0; i < patch_.moving(); ++i) {
      result.points_lps[patch_.points[i]] += (points.row(i) - rest_.row(i)).cast<float>();
      if (!result.normals.empty() && !normals.row(i).isZero(0))
        result.normals[patch_.points[i]] = normals.row(i).normalized().cast<float>();
    }
    return result;
  }

 private:
  std::vector<double> find_lengths(double longest_mm) const {
    const Eigen::MatrixX3d normals = area_normals(rest_);
    std::vector<Span> inward;
    for (Eigen::Index i = 0; i < patch_.moving(); ++i) {
      const Vec3 point = mesh_.points_lps[patch_.points[i]].cast<double>();
      inward.push_back(
          {point, point - longest_mm / kLengthPerThickness * Vec3(normals.row(i)).normalized()});
    }
    std::vector<double> lengths = thicknesses_along(mesh_, inward);
    for (double& length : lengths)
      length = std::max(kLengthPerThickness * length, 1e-3 * longest_mm);
    // Here and there a way in leaves at once, through the side of a step. Such a point would stay
    // behind as a pimple. Widening the long lengths and then the short ones mends just those.
    lengths = over_neighbours(lengths, [](double a, double b) { return std::max(a, b); });
    return over_neighbours(lengths, [](double a, double b) { return std::min(a, b); });
  }

  /// For each point that moves, the pick of its own value and those of its neighbours that move.
  template <class Pick>
  std::vector<double> over_neighbours(const std::vector<double>& values, const Pick& pick) const {
    std::vector<double> picked = values;
    for (const Triangle& triangle : patch_.triangles) {
      for (std::size_t i = 0; i < 3; ++i) {
        const std::uint32_t own = triangle.at(i);
        const std::uint32_t next = triangle.at((i + 1) % 3);
        if (std::max(own, next) < values.size()) picked[own] = pick(picked[own], values[next]);
      }
    }
    return picked;
  }

  /// Also sums up the points' areas.
  Sparse make_laplacian() {
    std::vector<Eigen::Triplet<double, std::uint32_t>> entries;
    for (Triangle triangle : patch_.triangles) {
      for (int corner = 0; corner < 3; ++corner) {
        std::ranges::rotate(triangle, triangle.begin() + 1);
        const auto [apex, b, c] = triangle;
        const Vec3 to_b = rest_.row(b) - rest_.row(apex);
        const Vec3 to_c = rest_.row(c) - rest_.row(apex);
        const double twice_area = to_b.cross(to_c).norm() + 1e-30;
        const double half_cotangent = to_b.dot(to_c) / twice_area / 2;
        entries.insert(entries.end(), {{b, c, half_cotangent},
                                       {c, b, half_cotangent},
                                       {b, b, -half_cotangent},
                                       {c, c, -half_cotangent}});
        areas_[apex] += twice_area / 6;
      }
    }
    Sparse laplacian(rest_.rows(), rest_.rows());
    laplacian.setFromTriplets(entries.begin(), entries.end());
    return laplacian;
  }

  /// For a point that moves, this is how the volume changes with its position.
  Eigen::MatrixX3d area_normals(const Eigen::MatrixX3d& points) const {
    Eigen::MatrixX3d normals = Eigen::MatrixX3d::Zero(points.rows(), 3);
    for (const auto& [a, b, c] : patch_.triangles) {
      const Vec3 normal =
          Vec3(points.row(b) - points.row(a)).cross(Vec3(points.row(c) - points.row(a))) / 6;
      for (const std::uint32_t point : {a, b, c}) normals.row(point) += normal;
    }
    return normals;
  }

  /// Up to a constant, since the patch is open.
  double volume_of(const Eigen::MatrixX3d& points) const {
    double sum = 0;
    for (const auto& [a, b, c] : patch_.triangles)
      sum += Vec3(points.row(a)).dot(Vec3(points.row(b)).cross(Vec3(points.row(c))));
    return sum / 6;
  }

  /// One step of Newton's method towards the old volume. Thin parts take little of it.
  void inflate(Eigen::MatrixX3d& points) const {
    const Eigen::MatrixX3d normals = area_normals(points);
    const auto lift_of = [this](Eigen::Index i) { return patch_.weights[i] * lengths_mm_[i]; };
    double mm3_per_lift = 0;
    for (Eigen::Index i = 0; i < patch_.moving(); ++i)
      mm3_per_lift += lift_of(i) * normals.row(i).norm();
    const double factor = (volume_of(rest_) - volume_of(points)) / mm3_per_lift;
    for (Eigen::Index i = 0; i < patch_.moving(); ++i)
      points.row(i) += factor * lift_of(i) * normals.row(i).normalized();
  }

  const Mesh& mesh_;
  PlatePatch patch_;
  /// The patch's points before, from the anchor.
  Eigen::MatrixX3d rest_;
  Eigen::VectorXd areas_;
  /// These three are of the points that move.
  std::vector<double> lengths_mm_;
  Eigen::MatrixX3d forces_;
  Sparse stiffness_;
};

}  // namespace

Mesh smooth_patch(const Mesh& mesh, const Ball& ball) {
  const Brush brush(mesh, ball);
  const Mesh refined = refine_within(mesh, ball, brush.footprint_mm() / kPatchEdgesPerRadius);
  const Plate plate(refined, brush);
  std::optional<EditRefused> flaw;
  for (int tries = 0; tries < kMostTries; ++tries) {
    std::optional<Mesh> smoothed = plate.smoothed(std::ldexp(1.0, -tries), ball.radius_mm);
    if (!smoothed) continue;
    flaw = find_new_flaw(mesh, *smoothed);
    if (!flaw) return *std::move(smoothed);
  }
  throw flaw.value_or(EditRefused(EditRefused::Cause::unsound,
                                  "no sound smoothing was found there; try another radius",
                                  brush.anchor()));
}

}  // namespace segsurf
