// How a distance is proven for every point of a piece, and not only for samples.
//
// The distance to a convex set is a convex function, so on a convex piece it is largest at a
// corner. A witness is a convex part of the reference: a triangle, or a run of voxels. The largest
// distance from the corners to any witness is thus a bound for the whole piece. If that is too
// high, the witness nearest to the piece's middle is tried, and then the piece is halved.
//
// "Too high" means above the current rung of a ladder with steps of 5 %. The rung rises when a
// middle is found to be as far as it, so the work goes only where the maximum may be, and the last
// rung is near the truth. The ladder ends at the limit.

#pragma once

#include <cassert>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "pipeline/base/parallel.h"
#include "pipeline/certify/gauge.h"
#include "pipeline/certify/piece.h"
#include "pipeline/certify/promise.h"

namespace segsurf {

struct Ladder {
  /// Above 0. Everything so far is proven to be within it.
  double rung = 0;
  double top = 0;

  void climb_to(double length) {
    while (rung < length && rung < top) rung = std::min(1.05 * rung, top);
  }
};

/// Returns a bound for the piece that is at most the ladder's rung, or infinity if it cannot prove
/// one up to the top. That includes pieces that come within 0.1 % of the top without passing it.
///
/// A Witness has `gauge()`; `reach(piece, enough)`, a bound from the present witness, which need
/// not be its best if it is under `enough`; and `aim(point, top)`, which takes the witness nearest
/// to a point and returns its distance, or anything above `top` if it is farther.
template <class Witness>
// NOLINTNEXTLINE(misc-no-recursion): cuts_left bounds the depth.
double prove(const Piece& piece, Witness& witness, Ladder& ladder, int cuts_left = 96) {
  assert(!piece.empty() && ladder.rung > 0 && ladder.rung <= ladder.top);
  double reach = witness.reach(piece, ladder.rung);
  if (reach <= ladder.rung) return reach;
  const double distance = witness.aim(piece.middle(), ladder.top);
  if (distance > ladder.top) return HUGE_VAL;
  ladder.climb_to(1.02 * distance);
  reach = witness.reach(piece, ladder.rung);
  if (reach <= ladder.rung) return reach;

  const Eigen::AlignedBox3d box = piece.box();
  int axis = 0;
  const double size = box.sizes().cwiseProduct(witness.gauge().scales()).maxCoeff(&axis);
  if (size < 5e-4 * ladder.rung || cuts_left == 0) {
    ladder.climb_to(reach);
    return reach <= ladder.rung ? reach : HUGE_VAL;
  }
  Piece below;
  Piece above;
  piece.cut(axis, box.center()[axis], below, above);
  reach = 0;
  for (const Piece* const half : {&below, &above}) {
    if (!half->empty() && reach <= ladder.top)
      reach = std::max(reach, prove(*half, witness, ladder, cuts_left - 1));
  }
  return reach;
}

/// A limit, for pieces in other coordinates than the patient's.
struct Gauges {
  Gauges(const DeviationLimit& limit, const Eigen::Matrix3d& to_lps)
      : mm(to_lps), shortest_mm(limit.shortest_mm()), longest_mm(limit.longest_mm()) {
    if (limit.semi_axes_mm) ellipsoid.emplace(limit.semi_axes_mm->inverse() * to_lps);
  }

  Gauge mm;
  /// Gives the limit's ellipsoid the radius 1.
  std::optional<Gauge> ellipsoid;
  double shortest_mm;
  double longest_mm;
};

/// Holds pieces to a limit, and keeps the bound in mm of those that pass. One thread's own.
template <class Witness>
class Judge {
 public:
  template <class Reference>
  Judge(const Reference& reference, const Gauges& gauges, double rung_mm)
      : shortest_mm_(gauges.shortest_mm),
        ladder_{rung_mm, gauges.longest_mm},
        in_mm_(reference, gauges.mm) {
    if (gauges.ellipsoid) in_ellipsoid_.emplace(reference, *gauges.ellipsoid);
  }

  double bound_mm() const { return ladder_.rung; }
  Witness& witness() { return in_mm_; }

  /// `hint` goes to each witness's `expect` first.
  template <class Hint>
  bool passes(const Piece& piece, const Hint& hint) {
    in_mm_.expect(hint);
    const double reach_mm = prove(piece, in_mm_, ladder_);
    if (std::isinf(reach_mm)) return false;
    if (!in_ellipsoid_ || reach_mm <= shortest_mm_) return true;
    Ladder fixed{1, 1};
    in_ellipsoid_->expect(hint);
    return prove(piece, *in_ellipsoid_, fixed) <= 1;
  }

 private:
  double shortest_mm_;
  Ladder ladder_;
  Witness in_mm_;
  std::optional<Witness> in_ellipsoid_;
};

/// Calls `task(i, rung_mm)` for each i in [0, count), and returns the highest rung that any
/// returns. A few tasks go first, so that the others start high. No task sees what runs beside it,
/// so the result is the same on any number of threads.
template <class Task>
double climb_together(std::size_t count, double rung_mm, const Task& task) {
  constexpr std::size_t kScoutEvery = 12;
  std::vector<double> rungs(count);
  for (const bool scouts : {true, false}) {
    for_each_index(count, 1, [&](std::size_t i) {
      if ((i % kScoutEvery == kScoutEvery / 2) == scouts) rungs[i] = task(i, rung_mm);
    });
    for (const double rung : rungs) rung_mm = std::max(rung_mm, rung);
  }
  return rung_mm;
}

}  // namespace segsurf
