#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "pipeline/base/vectors.h"

namespace segsurf {

/// Finds the nearest of some points. Threads may share it.
class PointSearch {
 public:
  /// \pre There is a point.
  explicit PointSearch(std::vector<Vec3> points);
  PointSearch(PointSearch&& other) noexcept;
  ~PointSearch();

  const std::vector<Vec3>& points() const;

  struct Hit {
    std::uint32_t index = 0;
    double distance = 0;
  };
  Hit nearest(const Vec3& place) const;

  /// A mean of `value(index)` over the nearest few points, which changes continuously with the
  /// place.
  template <class Value>
  double blend(const Vec3& place, const Value& value) const {
    const auto hits = nearest_few(place);
    double sum = 0;
    double weights = 0;
    for (const Hit& hit : hits) {
      const double weight = hits.back().distance - hit.distance + 1e-12;
      sum += weight * value(hit.index);
      weights += weight;
    }
    return sum / weights;
  }

 private:
  /// Nearest first. The last is repeated if there are too few.
  std::array<Hit, 5> nearest_few(const Vec3& place) const;

  struct Tree;
  std::unique_ptr<Tree> tree_;
};

}  // namespace segsurf
