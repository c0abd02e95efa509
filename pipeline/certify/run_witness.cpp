// A stretch is a box of voxels that are all inside the mask, or all outside: a run, the gap between
// two runs, or all that lies beyond a plane's rows. aim() looks for the nearest, outward from the
// point's own plane and row, until nothing left can be nearer.
//
// The invariant is that each kept stretch is wholly of its state. Any such stretch gives a true
// bound, so a search that misses the nearest can only make the bound looser.

#include "pipeline/certify/run_witness.h"

#include <algorithm>
#include <cmath>

namespace segsurf {

PlacedMask::PlacedMask(const Mask& mask, const StackSpace& space, const Gauge& mm)
    : index(mask.runs()), space(space), wobbles(space.wobble(mm).in_all > 1e-9) {}

RunWitness::RunWitness(const PlacedMask& mask, const Gauge& gauge) : mask_(mask), gauge_(gauge) {
  if (mask.wobbles) wobble_ = mask.space.wobble(gauge);
  // Until the first aim: the mask's first run, and the row before it.
  const int plane = mask.index.planes().begin;
  const Run& run = mask.index.row(plane, mask.index.rows(plane, plane).begin).front();
  stretches_[1] = {Vec3(run.begin - 0.5, run.row - 0.5, mask.space.floor(plane)),
                   Vec3(run.end - 0.5, run.row + 0.5, mask.space.floor(plane + 1))};
  stretches_[0] = stretches_[1].translated(-Vec3::UnitY());
}

double RunWitness::reach_to(std::span<const Vec3> points, const Eigen::AlignedBox3d& box) const {
  double squared = 0;
  for (const Vec3& point : points) squared = std::max(squared, gauge_.squared_to(box, point));
  const double length = std::sqrt(squared);
  if (!mask_.wobbles) return length;
  // The true step differs by the change in drift over the depth that it covers.
  return length + std::min(wobble_.in_all, wobble_.per_mm * length / gauge_.least_scales().z());
}

double RunWitness::reach(const Piece& piece, double /*enough*/) const {
  double result = 0;
  for (std::size_t state = 0; state < 2; ++state) {
    if (needs(state)) result = std::max(result, reach_to(piece.corners(), stretches_[state]));
  }
  return result;
}

void RunWitness::search_plane(const Vec3& point, int plane, std::size_t state,
                              double& best_squared) {
  const RowIndex::Range rows = mask_.index.rows(plane, plane);
  const double floor = mask_.space.floor(plane);
  const double ceiling = mask_.space.floor(plane + 1);
  const auto offer = [&](double left, double right, double top, double bottom) {
    const Eigen::AlignedBox3d box(Vec3(left - 0.5, top - 0.5, floor),
                                  Vec3(right - 0.5, bottom - 0.5, ceiling));
    const double squared = gauge_.squared_to(box, point);
    if (squared >= best_squared) return;
    best_squared = squared;
    stretches_[state] = box;
  };
  if (state == 0) {
    offer(-HUGE_VAL, HUGE_VAL, -HUGE_VAL, rows.begin < rows.end ? rows.begin : HUGE_VAL);
    offer(-HUGE_VAL, HUGE_VAL, rows.end, HUGE_VAL);
  }
  if (rows.begin == rows.end) return;
  const Vec3& scales = gauge_.least_scales();
  const double dz = std::max({0.0, floor - point.z(), point.z() - ceiling}) * scales.z();
  const auto start =
      static_cast<int>(std::clamp<double>(point.y() + 0.5, rows.begin, rows.end - 1));
  for (const int direction : {1, -1}) {
    for (int row = direction > 0 ? start : start - 1; row >= rows.begin && row < rows.end;
         row += direction) {
      const double dy = std::max(0.0, std::abs(point.y() - row) - 0.5) * scales.y();
      if (dy * dy + dz * dz >= best_squared) break;
      const auto runs = mask_.index.row(plane, row);
      const std::size_t next = first_ending_after(runs, point.x() + 0.5);
      if (state == 1) {
        if (next > 0) offer(runs[next - 1].begin, runs[next - 1].end, row, row + 1);
        if (next < runs.size()) offer(runs[next].begin, runs[next].end, row, row + 1);
        continue;
      }
      for (std::size_t gap = next; gap <= std::min(next + 1, runs.size()); ++gap) {
        offer(gap > 0 ? runs[gap - 1].end : -HUGE_VAL,
              gap < runs.size() ? runs[gap].begin : HUGE_VAL, row, row + 1);
      }
    }
  }
}

double RunWitness::aim(const Vec3& point, double top) {
  const StackSpace& space = mask_.space;
  const RowIndex::Range planes = mask_.index.planes();
  const int first = std::max(planes.begin - 1, 0);
  const int last = std::min(planes.end, space.planes() - 1);
  const int slab = space.slab_at(point.z());
  const int start = std::clamp(point.z() < space.floor(slab + 1) ? slab : slab + 1, first, last);
  double result = 0;
  for (std::size_t state = 0; state < 2; ++state) {
    if (!needs(state)) continue;
    double best_squared = std::min(gauge_.squared_to(stretches_[state], point), 1.01 * top * top);
    search_plane(point, start, state, best_squared);
    for (int step = 1, open = 1; open > 0; ++step) {
      open = 0;
      for (const int plane : {start + step, start - step}) {
        if (plane < first || plane > last) continue;
        const double dz =
            gauge_.least_scales().z() *
            std::max({0.0, space.floor(plane) - point.z(), point.z() - space.floor(plane + 1)});
        if (dz * dz >= best_squared) continue;
        search_plane(point, plane, state, best_squared);
        ++open;
      }
    }
    result = std::max(result, reach_to({&point, 1}, stretches_[state]));
  }
  return result;
}

}  // namespace segsurf
