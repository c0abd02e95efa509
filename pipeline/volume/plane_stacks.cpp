// A segment steps from one of its planes to the next, or it stops and starts again. Two segments
// can share a stack unless one has a plane that would change the thickness of the other's slices:
// inside one of its steps, or close beyond its end and off its pitch. Nor may they declare
// different spacings for one plane.

#include "pipeline/volume/plane_stacks.h"

#include <fmt/format.h>

#include <map>

#include "pipeline/base/errors.h"
#include "pipeline/volume/pitch.h"

namespace segsurf {
namespace {

constexpr std::size_t kMostStacks = 64;

/// Keeps the least of the values that are known, so that the order does not matter.
template <class Value>
void keep_least(Value& known, Value other, Value unknown) {
  if (other != unknown && (known == unknown || other < known)) known = other;
}

std::vector<Track> find_tracks(std::span<const Sighting> sightings, const SamePlanes& planes) {
  std::map<std::pair<int, int>, Sighting> merged;
  for (std::size_t i = 0; i < sightings.size(); ++i) {
    const Sighting& one = sightings[i];
    Sighting& all = merged.try_emplace({one.segment, planes.plane_of[i]}, one).first->second;
    all.depth_mm = std::min(all.depth_mm, one.depth_mm);
    all.extent.extend(one.extent);
    keep_least(all.spacing_mm, one.spacing_mm, 0.0);
    keep_least(all.thickness_mm, one.thickness_mm, 0.0);
    keep_least(all.image, one.image, -1);
  }
  std::vector<Track> tracks;
  for (const auto& [key, all] : merged) {
    if (tracks.empty() || tracks.back().back().merged.segment != key.first) tracks.emplace_back();
    Track& track = tracks.back();
    // A frame that is stored though it is empty shows a real plane just as well.
    const auto overlaps = [&extent = all.extent](const Eigen::AlignedBox2d& before) {
      return before.isEmpty() || extent.isEmpty() || before.intersects(extent);
    };
    track.push_back({key.second, all, !track.empty() && overlaps(track.back().merged.extent)});
  }
  return tracks;
}

double gap_before(const Track& track, std::size_t i) {
  return track[i].merged.depth_mm - track[i - 1].merged.depth_mm;
}

void find_regular_gaps(Track& track, double file_pitch_mm) {
  std::vector<double> gaps;
  for (std::size_t i = 1; i < track.size(); ++i) gaps.push_back(gap_before(track, i));
  for (const auto& [first, end] : pitch::even_stretches(gaps)) {
    const std::span<Mark> marks = std::span(track).subspan(first + 1, end - first);
    const bool is_regular = marks.size() >= 3 &&
                            pitch::may_be_coarser(gaps[first], file_pitch_mm) &&
                            2 * std::ranges::count_if(marks, &Mark::continues) >= std::ssize(marks);
    for (Mark& mark : marks) mark.is_regular = is_regular;
  }
}

/// Whether the segment steps to mark `i` from the one before, whatever planes lie between.
bool is_step(const Track& track, std::size_t i, std::span<const double> depths_mm) {
  const Mark& mark = track[i];
  const double gap = gap_before(track, i);
  if (mark.merged.spacing_mm > 0) return pitch::alike(gap, mark.merged.spacing_mm);
  if (mark.is_regular) return true;
  if (track.size() > 3 || !mark.continues || gap > pitch::kWidestMm) return false;
  // Too short to show a pitch. It has skipped planes only if they divide its gap evenly.
  const int before = track[i - 1].plane;
  return !pitch::is_multiple(gap, std::min(depths_mm[before + 1] - depths_mm[before],
                                           depths_mm[mark.plane] - depths_mm[mark.plane - 1]));
}

/// For each plane, whether a segment that runs through it shows that the pitch changes there.
std::vector<bool> find_pitch_changes(std::span<const Track> tracks, std::size_t planes) {
  std::vector<bool> changes(planes);
  for (const Track& track : tracks) {
    for (std::size_t i = 1; i + 1 < track.size(); ++i) {
      const auto [less, more] = std::minmax({gap_before(track, i), gap_before(track, i + 1)});
      const bool is_break =
          pitch::is_multiple(more, less) && !(track[i].is_regular && track[i + 1].is_regular);
      if (track[i + 1].plane - track[i - 1].plane == 2 && !pitch::alike(less, more) && !is_break)
        changes[track[i].plane] = true;
    }
  }
  return changes;
}

/// The planes that a stack must not have if this segment is in it.
std::vector<int> find_barred_planes(const Track& track, std::span<const double> depths_mm,
                                    const std::vector<bool>& changes) {
  std::vector<int> barred;
  const auto bar_beyond = [&](std::size_t end, int way, double pitch_mm) {
    constexpr double kReach = 2.2;
    const int own = track[end].plane;
    const std::size_t next = end + way;
    const int stop = next < track.size() ? track[next].plane
                                         : (way < 0 ? -1 : static_cast<int>(depths_mm.size()));
    for (int plane = own + way; plane != stop && !changes[plane - way]; plane += way) {
      const double distance = std::abs(depths_mm[plane] - track[end].merged.depth_mm);
      if (distance > kReach * pitch_mm) break;
      if (!pitch::is_multiple(distance, pitch_mm)) barred.push_back(plane);
    }
  };
  const auto steps_to = [&](std::size_t i) {
    return i > 0 && i < track.size() && is_step(track, i, depths_mm);
  };
  for (std::size_t i = 1; i < track.size(); ++i) {
    if (!steps_to(i)) continue;
    for (int plane = track[i - 1].plane + 1; plane < track[i].plane; ++plane)
      barred.push_back(plane);
    if (!steps_to(i - 1)) bar_beyond(i - 1, -1, gap_before(track, i));
    if (!steps_to(i + 1)) bar_beyond(i, 1, gap_before(track, i));
  }
  return barred;
}

/// The planes that the members of a stack have, and those that they bar.
class Occupancy {
 public:
  Occupancy(std::size_t planes, bool is_declared)
      : spacing_mm_(planes, kUndrawn), barred_(planes), is_declared_(is_declared) {}

  bool admits(const Track& track, std::span<const int> barred, bool is_declared) const {
    const auto clashes = [this](const Mark& mark) {
      const double known = spacing_mm_[mark.plane];
      return barred_[mark.plane] || (known > 0 && mark.merged.spacing_mm > 0 &&
                                     !pitch::alike(known, mark.merged.spacing_mm));
    };
    return is_declared == is_declared_ && std::ranges::none_of(track, clashes) &&
           std::ranges::all_of(barred, [this](int p) { return spacing_mm_[p] == kUndrawn; });
  }

  void add(const Track& track, std::span<const int> barred) {
    for (const Mark& mark : track)
      spacing_mm_[mark.plane] = std::max(spacing_mm_[mark.plane], mark.merged.spacing_mm);
    for (const int plane : barred) barred_[plane] = true;
  }

 private:
  static constexpr double kUndrawn = -1;

  std::vector<double> spacing_mm_;
  std::vector<bool> barred_;
  bool is_declared_;
};

}  // namespace

std::vector<std::vector<Track>> sort_into_stacks(std::span<const Sighting> sightings,
                                                 const SamePlanes& planes) {
  const std::vector<double>& depths = planes.depths_mm;
  std::vector<double> gaps;
  for (std::size_t i = 1; i < depths.size(); ++i) gaps.push_back(depths[i] - depths[i - 1]);
  const double file_pitch_mm = gaps.empty() ? 0 : pitch::lower_median(gaps);
  std::vector<Track> tracks = find_tracks(sightings, planes);
  std::ranges::stable_sort(tracks, std::greater(), [](const Track& one) { return one.size(); });

  const std::vector<bool> changes = find_pitch_changes(tracks, depths.size());

  std::vector<std::vector<Track>> stacks;
  std::vector<Occupancy> occupancies;
  for (Track& track : tracks) {
    find_regular_gaps(track, file_pitch_mm);
    const std::vector<int> barred = find_barred_planes(track, depths, changes);
    const bool is_declared =
        std::ranges::any_of(track, [](const Mark& mark) { return mark.merged.spacing_mm > 0; });
    std::size_t home = 0;
    while (home < stacks.size() && !occupancies[home].admits(track, barred, is_declared)) ++home;
    if (home == kMostStacks) {
      throw InputRefused(fmt::format(
          "its segments lie on more than {} different stacks of planes, which is the limit",
          kMostStacks));
    }
    if (home == stacks.size()) {
      stacks.emplace_back();
      occupancies.emplace_back(depths.size(), is_declared);
    }
    occupancies[home].add(track, barred);
    stacks[home].push_back(std::move(track));
  }
  return stacks;
}

}  // namespace segsurf
