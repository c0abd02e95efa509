// Everything is measured along the lines of pixel centres. A sweep over the rows gives each
// contour's area and the area that each pair shares, which tells holes from crossings and forgives
// a hole that touches its wall. A second sweep then follows the rule
//
//   inside = (in some solid contour, and in none of its holes) XOR (in an odd number of XOR ones).

#include "pipeline/volume/slice_scan.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"

namespace segsurf {
namespace {

/// Of a contour's area: this much inside another makes it nested.
constexpr double kNestedShare = 0.98;
/// Contours that are no farther apart than this, on average, are one contour given twice.
constexpr double kRepeatMm = 0.05;

struct Crossing {
  int line = 0;
  double place = 0;
  std::size_t contour = 0;
  bool operator<(const Crossing& other) const {
    return line != other.line ? line < other.line : place < other.place;
  }
};

void count_towards_limit(std::atomic<std::size_t>& count, std::size_t more, std::string_view what) {
  if (count.fetch_add(more) + more <= kMaxRuns) return;
  throw InputRefused(
      fmt::format("ContourData (3006,0050) {} more than {} times, which is the limit; raise "
                  "contour_resolution_mm",
                  what, kMaxRuns));
}

/// The lines are rows if `along` is 0, and columns if it is 1.
std::vector<Crossing> find_crossings(std::span<const FlatContour> contours, int along,
                                     std::atomic<std::size_t>& count) {
  const int over = 1 - along;
  std::vector<Crossing> crossings;
  for (std::size_t c = 0; c < contours.size(); ++c) {
    const std::vector<Eigen::Vector2d>& corners = contours[c].corners;
    for (std::size_t i = 0; i < corners.size(); ++i) {
      Eigen::Vector2d low = corners[i];
      Eigen::Vector2d high = corners[(i + 1) % corners.size()];
      if (low[over] > high[over]) std::swap(low, high);  // So a keyhole's two sides agree.
      const Eigen::Vector2d side = high - low;
      const std::size_t before = crossings.size();
      for (auto line = static_cast<int>(std::ceil(low[over])); line < high[over]; ++line)
        crossings.push_back({line, low[along] + side[along] * (line - low[over]) / side[over], c});
      if (crossings.size() > before) {
        count_towards_limit(count, crossings.size() - before,
                            along == 0 ? "crosses rows" : "crosses columns");
      }
    }
  }
  std::sort(crossings.begin(), crossings.end());
  return crossings;
}

struct SweptAreas {
  std::vector<double> own;
  std::map<std::pair<std::size_t, std::size_t>, double> shared;
};

SweptAreas sweep_areas(std::span<const FlatContour> contours, std::span<const Crossing> rows,
                       std::atomic<std::size_t>& overlaps) {
  SweptAreas areas{std::vector<double>(contours.size())};
  std::map<std::size_t, double> entered_at;
  for (const Crossing& crossing : rows) {
    if (contours[crossing.contour].is_xor) continue;
    const auto [entry, is_new] = entered_at.try_emplace(crossing.contour, crossing.place);
    if (is_new) continue;
    const double from = entry->second;
    entered_at.erase(entry);
    areas.own[crossing.contour] += crossing.place - from;
    if (!entered_at.empty()) count_towards_limit(overlaps, entered_at.size(), "overlaps itself");
    for (const auto& [other, other_from] : entered_at)
      areas.shared[std::minmax(crossing.contour, other)] +=
          crossing.place - std::max(from, other_from);
  }
  return areas;
}

struct ContourSize {
  double area = 0;
  double length = 0;
};

ContourSize size_of(const FlatContour& contour) {
  ContourSize size;
  for (std::size_t i = 0; i < contour.corners.size(); ++i) {
    const Eigen::Vector2d& a = contour.corners[i];
    const Eigen::Vector2d& b = contour.corners[(i + 1) % contour.corners.size()];
    size.area += (a.x() * b.y() - a.y() * b.x()) / 2;
    size.length += (b - a).norm();
  }
  size.area = std::abs(size.area);
  return size;
}

struct Role {
  enum Kind { solid, hole, flips, unseen } kind = solid;
  std::vector<std::size_t> hole_in;  ///< The solid contours around a hole.
};

std::vector<Role> find_roles(std::span<const FlatContour> contours, const SweptAreas& areas,
                             double repeat_pixels) {
  std::vector<ContourSize> sizes(contours.size());
  if (!areas.shared.empty()) std::ranges::transform(contours, sizes.begin(), size_of);
  std::vector<std::vector<std::size_t>> around(contours.size());
  for (const auto& [pair, shared] : areas.shared) {
    auto [inner, outer] = pair;
    if (areas.own[inner] > areas.own[outer]) std::swap(inner, outer);
    const bool is_repeat =
        std::abs(sizes[outer].area - sizes[inner].area) <= repeat_pixels * sizes[inner].length;
    if (!is_repeat && areas.own[inner] < areas.own[outer] &&
        shared >= kNestedShare * areas.own[inner])
      around[inner].push_back(outer);
  }
  std::vector<std::size_t> largest_first(contours.size());
  std::iota(largest_first.begin(), largest_first.end(), 0);
  std::ranges::sort(largest_first, std::greater(), [&](std::size_t c) { return areas.own[c]; });
  std::vector<int> levels(contours.size());
  std::vector<Role> roles(contours.size());
  for (const std::size_t c : largest_first) {
    for (const std::size_t outer : around[c]) levels[c] = std::max(levels[c], levels[outer] + 1);
    if (contours[c].is_xor) {
      roles[c].kind = Role::flips;
    } else if (areas.own[c] == 0) {
      roles[c].kind = Role::unseen;  // It lies between two rows.
    } else if (levels[c] % 2 == 1) {
      std::erase_if(around[c], [&](std::size_t outer) { return levels[outer] % 2 == 1; });
      roles[c] = {Role::hole, std::move(around[c])};
    }
  }
  return roles;
}

bool has_leaking_hole(const SweptAreas& areas) {
  constexpr double kMostlyShare = 0.8;
  constexpr double kLargestHoleShare = 0.95;
  return std::ranges::any_of(areas.shared, [&own = areas.own](const auto& entry) {
    const auto& [pair, shared] = entry;
    const auto [inner, outer] = std::minmax(own[pair.first], own[pair.second]);
    return inner < kLargestHoleShare * outer && shared >= kMostlyShare * inner &&
           shared < kNestedShare * inner;
  });
}

/// A line leaves every contour that it enters, so the state is clear at the start of each line.
std::vector<Meeting> trace_region(std::span<const Crossing> crossings, std::span<const Role> roles,
                                  std::atomic<std::size_t>& overlaps) {
  std::vector<bool> is_in(roles.size());
  std::vector<int> open_holes(roles.size());
  int solids = 0;  // That the line is in, outside their holes.
  bool flipped = false;
  std::vector<Meeting> meetings;
  for (const auto& [line, place, contour] : crossings) {
    const Role& role = roles[contour];
    is_in[contour].flip();
    const int change = is_in[contour] ? 1 : -1;
    if (role.kind == Role::flips) flipped = !flipped;
    if (role.kind == Role::solid && open_holes[contour] == 0) solids += change;
    if (role.hole_in.size() > 1)
      count_towards_limit(overlaps, role.hole_in.size(), "overlaps itself");
    for (const std::size_t outer : role.hole_in) {
      const bool was_whole = open_holes[outer] == 0;
      open_holes[outer] += change;
      if (is_in[outer] && was_whole != (open_holes[outer] == 0)) solids -= change;
    }
    if (((solids > 0) != flipped) == (meetings.size() % 2 == 1)) continue;
    // Two contours that share a side, and the two sides of a keyhole, leave no boundary there.
    if (!meetings.empty() && meetings.back().line == line && place - meetings.back().place < 1e-9) {
      meetings.pop_back();
    } else {
      meetings.push_back({line, place});
    }
  }
  return meetings;
}

}  // namespace

SliceScan SliceScanner::scan(std::span<const FlatContour> contours) {
  const std::vector<Crossing> rows = find_crossings(contours, 0, row_crossings_);
  const SweptAreas areas = sweep_areas(contours, rows, overlaps_);
  const std::vector<Role> roles = find_roles(contours, areas, kRepeatMm / resolution_mm_);
  return {trace_region(rows, roles, overlaps_),
          trace_region(find_crossings(contours, 1, column_crossings_), roles, overlaps_),
          has_leaking_hole(areas)};
}

}  // namespace segsurf
