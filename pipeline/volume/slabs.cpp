#include "pipeline/volume/slabs.h"

#include <algorithm>
#include <cmath>

#include "pipeline/base/errors.h"
#include "pipeline/volume/grid.h"

namespace segsurf {
namespace {

std::vector<double> gaps_of(std::span<const double> depths) {
  std::vector<double> gaps;
  for (std::size_t i = 1; i < depths.size(); ++i) gaps.push_back(depths[i] - depths[i - 1]);
  return gaps;
}

double lower_median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[(values.size() - 1) / 2];
}

std::vector<Slab> make_slabs(std::span<const double> depths, double usual_pitch) {
  const std::vector<double> gaps = gaps_of(depths);
  const auto repeats = [&](std::size_t i) {
    const auto alike = [&](std::size_t other) {
      return other < gaps.size() && std::abs(gaps[other] / gaps[i] - 1) < 0.1;
    };
    return alike(i - 1) || alike(i + 1);
  };
  const double pitch = gaps.size() >= 3 ? lower_median(gaps) : usual_pitch;
  const auto joined = [&](std::size_t i) {
    return i < gaps.size() && (gaps[i] < 1.5 * pitch || repeats(i));
  };
  std::vector<Slab> slabs;
  for (std::size_t i = 0; i < depths.size(); ++i) {
    const double below = joined(i - 1) ? gaps[i - 1] : (joined(i) ? gaps[i] : pitch);
    const double above = joined(i) ? gaps[i] : below;
    slabs.push_back({depths[i], depths[i] - below / 2, depths[i] + above / 2});
  }
  return slabs;
}

/// The contours' own planes, with empty ones in the gaps between slabs.
std::vector<double> fill_gaps(std::span<const double> depths,
                              std::span<const std::vector<Slab>> outlines) {
  std::vector<double> thinnest(depths.size(), INFINITY);
  for (const auto& slabs : outlines) {
    for (const Slab& slab : slabs) {
      double& known =
          thinnest[std::ranges::lower_bound(depths, slab.depth - kSamePlaneMm) - depths.begin()];
      known = std::min(known, slab.high - slab.low);
    }
  }
  std::vector<double> planes{depths.front() - thinnest.front(), depths.front()};
  for (std::size_t i = 1; i < depths.size(); ++i) {
    const double gap = depths[i] - depths[i - 1];
    const double steps = std::max(1.0, std::round(gap / std::min(thinnest[i - 1], thinnest[i])));
    check_grid_size(1, 1, static_cast<double>(planes.size()) + steps, "ContourData (3006,0050)");
    for (int n = 1; n <= steps; ++n) planes.push_back(depths[i - 1] + gap * n / steps);
  }
  planes.push_back(depths.back() + thinnest.back());
  return planes;
}

/// Whether sampling at these planes gives each slab its thickness, to within 2 % of an outline's.
bool fits(std::span<const double> planes, std::span<const Slab> slabs) {
  const auto edge_near = [&](double depth) {
    const auto above = std::ranges::lower_bound(planes, depth);
    return above == planes.begin() || above == planes.end() ? INFINITY
                                                            : (*above + *(above - 1)) / 2;
  };
  double error = 0;
  double total = 0;
  for (const Slab& slab : slabs) {
    error += std::abs(edge_near(slab.high) - edge_near(slab.low) - (slab.high - slab.low));
    total += slab.high - slab.low;
  }
  return error <= 0.02 * total + kSamePlaneMm;
}

}  // namespace

SlabStack stack_slabs(std::span<const std::vector<double>> depths) {
  std::vector<double> all;
  std::vector<double> own_gaps;
  for (const auto& own : depths) {
    all.insert(all.end(), own.begin(), own.end());
    for (const double gap : gaps_of(own)) own_gaps.push_back(gap);
  }
  std::ranges::sort(all);
  all.erase(
      std::unique(all.begin(), all.end(), [](double a, double b) { return b - a <= kSamePlaneMm; }),
      all.end());
  if (all.size() < 2) {
    throw InputRefused(
        "all of ContourData (3006,0050) lies in one plane, whose thickness is unknown; expected "
        "two or more");
  }
  const double usual_pitch = lower_median(own_gaps.empty() ? gaps_of(all) : own_gaps);
  SlabStack stack;
  Slab whole{0, INFINITY, -INFINITY};
  double thinnest = usual_pitch;
  for (const auto& own : depths) {
    for (const Slab& slab : stack.slabs.emplace_back(make_slabs(own, usual_pitch))) {
      whole = {0, std::min(whole.low, slab.low), std::max(whole.high, slab.high)};
      thinnest = std::min(thinnest, slab.high - slab.low);
    }
  }
  stack.planes = fill_gaps(all, stack.slabs);
  if (std::ranges::all_of(stack.slabs,
                          [&](const auto& slabs) { return fits(stack.planes, slabs); }))
    return stack;

  // The outlines were drawn on different stacks. Sample them all finely.
  const double step = thinnest / 4;
  const double count = std::ceil((whole.high - whole.low) / step);
  check_grid_size(1, 1, count, "ContourData (3006,0050)");
  stack.planes.clear();
  for (int n = -1; n <= count; ++n) stack.planes.push_back(whole.low + (n + 0.5) * step);
  return stack;
}

}  // namespace segsurf
