#include "pipeline/mesh/point_search.h"

#include <nanoflann.hpp>

namespace segsurf {

struct PointSearch::Tree {
  explicit Tree(std::vector<Vec3> given) : points(std::move(given)), index(3, *this) {}

  std::size_t kdtree_get_point_count() const { return points.size(); }
  double kdtree_get_pt(std::size_t point, std::size_t axis) const {
    return points[point][static_cast<Eigen::Index>(axis)];
  }
  template <class Box>
  bool kdtree_get_bbox(Box& /*box*/) const {
    return false;
  }

  std::vector<Vec3> points;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Tree>, Tree, 3> index;
};

PointSearch::PointSearch(std::vector<Vec3> points)
    : tree_(std::make_unique<Tree>(std::move(points))) {}
PointSearch::PointSearch(PointSearch&& other) noexcept = default;
PointSearch::~PointSearch() = default;

const std::vector<Vec3>& PointSearch::points() const {
  return tree_->points;
}

PointSearch::Hit PointSearch::nearest(const Vec3& place) const {
  Hit hit;
  tree_->index.knnSearch(place.data(), 1, &hit.index, &hit.distance);
  return {hit.index, std::sqrt(hit.distance)};
}

std::array<PointSearch::Hit, 5> PointSearch::nearest_few(const Vec3& place) const {
  std::array<std::uint32_t, 5> indices{};
  std::array<double, 5> squares{};
  const std::size_t found = std::max<std::size_t>(
      1, tree_->index.knnSearch(place.data(), 5, indices.data(), squares.data()));
  std::array<Hit, 5> hits;
  for (std::size_t i = 0; i < hits.size(); ++i) {
    hits.at(i) = {indices.at(std::min(i, found - 1)),
                  std::sqrt(squares.at(std::min(i, found - 1)))};
  }
  return hits;
}

}  // namespace segsurf
