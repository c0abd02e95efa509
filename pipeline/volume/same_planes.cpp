// The usual gap is known only once the planes are, and the planes only once noise is told from
// gaps. So groupings are tried from the coarsest down, and the first is taken whose groups are thin
// beside the gaps that it leaves between them.

#include "pipeline/volume/same_planes.h"

#include <numeric>

#include "pipeline/volume/pitch.h"

namespace segsurf {
namespace {

/// Of the gap between planes: how far the depths in one plane may spread.
constexpr double kSpreadShare = 0.2;
constexpr double kMostSpreadMm = 0.75;
/// Where neither a declared size nor regular gaps show what is small.
constexpr double kBlindSpreadMm = 0.1;
/// Decimal strings differ by this much for no reason.
constexpr double kRoundingMm = 2e-4;

struct DepthGroups {
  std::vector<std::size_t> starts;  ///< In the sorted depths.
  std::vector<double> medians_mm;
  std::vector<double> spreads_mm;
  double widest_mm = 0;
  std::size_t spread_groups = 0;
};

DepthGroups chain_depths(std::span<const double> sorted, double link_mm) {
  DepthGroups groups;
  for (std::size_t first = 0; first < sorted.size();) {
    std::size_t end = first + 1;
    while (end < sorted.size() && sorted[end] - sorted[end - 1] <= link_mm) ++end;
    const double spread_mm = sorted[end - 1] - sorted[first];
    groups.starts.push_back(first);
    groups.medians_mm.push_back(sorted[(first + end - 1) / 2]);
    groups.spreads_mm.push_back(spread_mm);
    groups.widest_mm = std::max(groups.widest_mm, spread_mm);
    groups.spread_groups += spread_mm > kRoundingMm ? 1 : 0;
    first = end;
  }
  return groups;
}

/// Where the stack is finer than usual, a group that is thin for the usual gap may be several
/// planes.
bool stand_clear(const DepthGroups& groups) {
  for (std::size_t i = 1; i < groups.medians_mm.size(); ++i) {
    const double gap = groups.medians_mm[i] - groups.medians_mm[i - 1];
    if (std::max(groups.spreads_mm[i - 1], groups.spreads_mm[i]) > 2 * kSpreadShare * gap)
      return false;
  }
  return true;
}

double allowed_spread_mm(std::span<const double> medians_mm, double declared_mm) {
  const double by_file = std::min(kMostSpreadMm, kSpreadShare * declared_mm);
  const double blind = std::isfinite(declared_mm) ? by_file : kBlindSpreadMm;
  if (medians_mm.size() < 2) return blind;
  std::vector<double> gaps;
  for (std::size_t i = 1; i < medians_mm.size(); ++i)
    gaps.push_back(medians_mm[i] - medians_mm[i - 1]);
  const double usual = pitch::lower_median(gaps);
  const auto regular = std::ranges::count_if(
      gaps, [usual](double gap) { return std::abs(gap - usual) <= kSpreadShare * usual; });
  return std::min(kSpreadShare * usual, regular >= 3 ? by_file : blind);
}

}  // namespace

SamePlanes find_same_planes(std::span<const Sighting> sightings, Sighted kind) {
  std::vector<std::size_t> order(sightings.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return sightings[i].depth_mm; });
  std::vector<double> sorted;
  double declared_mm = INFINITY;
  for (const std::size_t i : order) {
    const Sighting& one = sightings[i];
    sorted.push_back(one.depth_mm);
    if (const double size_mm = one.spacing_mm > 0 ? one.spacing_mm : one.thickness_mm; size_mm > 0)
      declared_mm = std::min(declared_mm, size_mm);
  }

  double link_mm = kMostSpreadMm;
  DepthGroups groups = chain_depths(sorted, link_mm);
  const auto is_credible = [&] {
    // In a series, one close pair of images is a short gap. Several are a second acquisition.
    const bool is_short_gap =
        kind == Sighted::images && groups.spread_groups == 1 && groups.widest_mm > kBlindSpreadMm;
    return !is_short_gap && stand_clear(groups) &&
           groups.widest_mm <= allowed_spread_mm(groups.medians_mm, declared_mm);
  };
  while (link_mm > kRoundingMm && !is_credible()) {
    link_mm /= 1.5;
    groups = chain_depths(sorted, link_mm);
  }

  SamePlanes planes{std::move(groups.medians_mm), std::vector<int>(sightings.size())};
  std::size_t started = 0;
  for (std::size_t i = 0; i < order.size(); ++i) {
    if (started < groups.starts.size() && groups.starts[started] == i) ++started;
    planes.plane_of[order[i]] = static_cast<int>(started) - 1;
  }
  return planes;
}

}  // namespace segsurf
