#include "pipeline/volume/contour_axes.h"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "pipeline/base/errors.h"

namespace segsurf {
namespace {

/// How far a contour may stray from its plane, for rounded coordinates.
constexpr double kMostStrayMm = 0.1;
constexpr std::size_t kMostDirectionsTried = 16;

/// Adds a vector or its opposite, whichever agrees.
void add_aligned(Vec3& sum, const Vec3& vector) {
  sum += vector.dot(sum) < 0 ? Vec3(-vector) : vector;
}

/// Normal to the outline's planes, and twice as long as the area of its contours.
Vec3 area_vector(const Outline& outline) {
  Vec3 all = Vec3::Zero();
  for (const DrawnContour& contour : outline.contours) {
    const Contour& points = contour.points;
    Vec3 own = Vec3::Zero();
    for (std::size_t i = 2; i < points.size(); ++i)
      own += (points[i - 1] - points[0]).cross(points[i] - points[0]);
    add_aligned(all, own);
  }
  return all;
}

/// How far the worst contour leaves its plane, if the planes have this normal.
double stray_mm(const Outline& outline, const Vec3& normal) {
  double worst = 0;
  for (const DrawnContour& contour : outline.contours) {
    Eigen::AlignedBox1d depths;
    for (const Vec3& point : contour.points)
      depths.extend(Eigen::Matrix<double, 1, 1>(normal.dot(point)));
    if (!depths.isEmpty()) worst = std::max(worst, depths.sizes()[0] / 2);
  }
  return worst;
}

std::string describe_obstacle(const Outline& outline, const Vec3& own, const Vec3& normal) {
  if (const double stray = stray_mm(outline, own.normalized()); stray > kMostStrayMm) {
    return fmt::format(
        "its contours are not planar and parallel: one leaves its plane by {:.2g} mm", stray);
  }
  const double angle = std::acos(std::min(1.0, std::abs(own.normalized().dot(normal))));
  return fmt::format(
      "its planes are oblique, {:.2g} degrees from the others'; convert it by itself with "
      "--segments",
      angle * 180 / std::numbers::pi);
}

Eigen::Matrix3d axes_around(Vec3 normal) {
  Eigen::Index steepest = 0;
  normal.cwiseAbs().maxCoeff(&steepest);
  normal *= std::copysign(1.0, normal[steepest]);
  const Vec3 axis = Vec3::Unit((steepest + 1) % 3);
  const Vec3 across = (axis - axis.dot(normal) * normal).normalized();
  Eigen::Matrix3d axes;
  axes << across, normal.cross(across), normal;
  return axes;
}

}  // namespace

ContourAxes find_contour_axes(std::span<const Outline> outlines) {
  std::vector<Vec3> areas;
  std::vector<std::size_t> wanted;
  for (const Outline& outline : outlines) {
    if (areas.emplace_back(area_vector(outline)).norm() >= 1e-9 && outline.wanted)
      wanted.push_back(areas.size() - 1);
  }
  if (wanted.empty())
    throw InputRefused("nothing is segmented: ContourData (3006,0050) encloses no area");
  // A large outline gives the most exact normal, and wins a tie.
  std::ranges::stable_sort(wanted, std::greater(), [&](std::size_t i) { return areas[i].norm(); });

  Vec3 best = Vec3::Zero();
  std::size_t most_served = 0;
  std::vector<bool> ever_served(outlines.size());
  std::size_t tried = 0;
  for (const std::size_t candidate : wanted) {
    if (ever_served[candidate] || ++tried > kMostDirectionsTried) continue;
    const Vec3 normal = areas[candidate].normalized();
    std::size_t served = 0;
    for (const std::size_t i : wanted) {
      if (stray_mm(outlines[i], normal) > kMostStrayMm) continue;
      ever_served[i] = true;
      ++served;
    }
    if (served <= most_served) continue;
    most_served = served;
    best = normal;
  }
  if (most_served == 0) {
    throw InputRefused(fmt::format(
        "no ROI in ContourData (3006,0050) can be filled; of the largest, {}",
        describe_obstacle(outlines[wanted.front()], areas[wanted.front()], Vec3::UnitZ())));
  }

  ContourAxes found{axes_around(best), std::vector<std::string>(outlines.size())};
  for (std::size_t i = 0; i < outlines.size(); ++i) {
    if (stray_mm(outlines[i], best) > kMostStrayMm)
      found.obstacles[i] = describe_obstacle(outlines[i], areas[i], best);
  }
  return found;
}

}  // namespace segsurf
