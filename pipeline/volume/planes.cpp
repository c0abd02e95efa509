// Sightings become planes in four steps: near depths are one plane (same_planes.h); segments that
// fit together are one stack (plane_stacks.h); each stack's gaps are read (plane_gaps.h), which
// gives every mark a slab; and one set of planes is found that samples all slabs truly. With one
// stack, that set is the stack itself.

#include "pipeline/volume/planes.h"

#include <fmt/format.h>

#include <map>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/volume/grid.h"
#include "pipeline/volume/pitch.h"
#include "pipeline/volume/plane_gaps.h"
#include "pipeline/volume/plane_stacks.h"

namespace segsurf {
namespace {

/// A sighting that moves less than this onto its plane is not worth a warning.
constexpr double kHarmlessMoveMm = 0.05;

struct SlabTrack {
  const Track* marks = nullptr;
  std::vector<Slab> slabs;  ///< For each mark.
};

double thickness_of(const Slab& slab) {
  return slab.high - slab.low;
}

double usual_step(std::span<const double> depths) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < depths.size(); ++i) steps.push_back(depths[i] - depths[i - 1]);
  return pitch::lower_median(steps);
}

/// A plane that lies on the border of two slabs belongs to the upper one, also when noise moves it.
int first_plane_from(double border, std::span<const double> depths) {
  const auto above = std::clamp<std::ptrdiff_t>(
      std::ranges::lower_bound(depths, border) - depths.begin(), 1, std::ssize(depths) - 1);
  const bool is_on_border = border - depths[above - 1] < 0.1 * (depths[above] - depths[above - 1]);
  return static_cast<int>(is_on_border ? above - 1 : above);
}

PlacedSighting sample(const Slab& slab, std::span<const double> depths) {
  return {slab, first_plane_from(slab.low, depths), first_plane_from(slab.high, depths)};
}

/// Whether these planes give each slab its place, and each unbroken run of slabs its thickness.
bool samples_truly(const SlabTrack& track, std::span<const double> depths) {
  double sampled_mm = 0;
  double true_mm = 0;
  for (std::size_t i = 0; i < track.slabs.size(); ++i) {
    const auto [slab, first, end] = sample(track.slabs[i], depths);
    const auto is_own = [&slab = slab](double depth) {
      return std::abs(depth - slab.depth) <= 0.1 * thickness_of(slab);
    };
    if (std::ranges::none_of(depths.subspan(first, end - first), is_own)) return false;
    sampled_mm += (depths[end] + depths[end - 1] - depths[first] - depths[first - 1]) / 2;
    true_mm += thickness_of(slab);
    if (i + 1 < track.slabs.size() && track.slabs[i + 1].low == slab.high) continue;
    if (std::abs(sampled_mm / true_mm - 1) > 0.02) return false;
    sampled_mm = true_mm = 0;
  }
  return true;
}

/// Each gap in `parts` parts, and more planes at the ends until `reach` is inside with one to
/// spare. Empty if that takes too many.
std::vector<double> refine(std::span<const double> depths, int parts, const Slab& reach) {
  const double first_step = (depths[1] - depths[0]) / parts;
  const double last_step = (depths.back() - depths[depths.size() - 2]) / parts;
  const double before = std::max(0.0, std::ceil((depths.front() - reach.low) / first_step + 0.25));
  const double after = std::max(0.0, std::ceil((reach.high - depths.back()) / last_step + 0.25));
  if (before + after + static_cast<double>(depths.size()) * parts > kMaxGridSide) return {};
  std::vector<double> fine;
  for (auto n = static_cast<int>(before); n > 0; --n) fine.push_back(depths[0] - n * first_step);
  for (std::size_t i = 0; i + 1 < depths.size(); ++i) {
    for (int n = 0; n < parts; ++n)
      fine.push_back(depths[i] + (depths[i + 1] - depths[i]) * n / parts);
  }
  for (int n = 0; n <= after; ++n) fine.push_back(depths.back() + n * last_step);
  return fine;
}

class PlanePlacer {
 public:
  PlanePlacer(std::span<const Sighting> sightings, const PlaneOptions& options)
      : sightings_(sightings), options_(options), same_(find_same_planes(sightings, options.kind)) {
    check_grid_size(1, 1, static_cast<double>(same_.depths_mm.size()), "its positions");
    stacks_ = sort_into_stacks(sightings, same_);
  }

  PlacedPlanes run() && {
    placed_.depths_mm = lay_out(stacks_.front(), 0);
    const double main_pitch_mm = usual_step(placed_.depths_mm);
    for (const auto& stack : std::span(stacks_).subspan(1)) lay_out(stack, main_pitch_mm);
    if (stacks_.size() > 1) sample_all_stacks(main_pitch_mm);
    std::map<std::pair<int, int>, PlacedSighting> by_mark;
    for (const SlabTrack& track : tracks_) {
      for (std::size_t i = 0; i < track.slabs.size(); ++i) {
        const Mark& mark = (*track.marks)[i];
        by_mark[{mark.merged.segment, mark.plane}] = sample(track.slabs[i], placed_.depths_mm);
      }
      note_track(track, main_pitch_mm);
    }
    double farthest_mm = 0;
    for (std::size_t i = 0; i < sightings_.size(); ++i) {
      const PlacedSighting& placed = by_mark.at({sightings_[i].segment, same_.plane_of[i]});
      if (placed.first == placed.end) throw too_different();
      farthest_mm = std::max(farthest_mm, std::abs(sightings_[i].depth_mm - placed.slab.depth));
      placed_.sightings.push_back(placed);
    }
    if (farthest_mm > kHarmlessMoveMm)
      doubt({}, fmt::format("depths that differ by up to {:.2g} mm are taken as one", farthest_mm));
    return std::move(placed_);
  }

 private:
  static InputRefused too_different() {
    return InputRefused(
        fmt::format("its segments lie on stacks of planes too different for one grid of {} planes, "
                    "which is the limit; export each by itself",
                    kMaxGridSide));
  }

  void doubt(std::optional<int> segment, std::string text) {
    placed_.doubts.push_back({segment, std::move(text)});
  }

  /// A writer of frames may list just the images that it has frames for. A structure set lists its
  /// whole series, and often has the body's outline on every image.
  bool lists_every_image() const {
    return options_.kind == Sighted::contours ||
           options_.listed_images > std::ssize(same_.depths_mm);
  }

  /// Gives the stack's tracks their slabs, and returns its planes.
  std::vector<double> lay_out(std::span<const Track> stack, double other_pitch_mm) {
    std::map<int, std::vector<double>> depths_in_plane;
    for (const Track& track : stack) {
      for (const Mark& mark : track) depths_in_plane[mark.plane].push_back(mark.merged.depth_mm);
    }
    std::map<int, std::size_t> index_of;
    std::vector<DrawnPlane> drawn;
    for (auto& [plane, own] : depths_in_plane) {
      index_of[plane] = drawn.size();
      drawn.push_back({pitch::lower_median(std::move(own))});
    }
    std::vector<double> thicknesses;
    for (const Track& track : stack) {
      std::optional<std::size_t> before;
      for (const Mark& mark : track) {
        const std::size_t index = index_of[mark.plane];
        DrawnPlane& plane = drawn[index];
        if (plane.spacing_mm == 0) plane.spacing_mm = mark.merged.spacing_mm;
        if (plane.image < 0) plane.image = mark.merged.image;
        plane.continues = plane.continues || (mark.continues && before == index - 1);
        if (mark.merged.thickness_mm > 0) thicknesses.push_back(mark.merged.thickness_mm);
        before = index;
      }
    }
    const double thickness_mm = thicknesses.empty() ? 0 : pitch::lower_median(thicknesses);
    FilledStack filled =
        fill_gaps(drawn, {options_.kind, thickness_mm, other_pitch_mm, lists_every_image()});
    // Of another stack than the first, note_track tells enough.
    if (other_pitch_mm == 0) {
      for (std::string& text : filled.doubts) doubt({}, std::move(text));
    }
    const std::vector<double>& depths = filled.depths_mm;
    for (const Track& track : stack) {
      std::vector<Slab>& slabs = tracks_.emplace_back(SlabTrack{&track}).slabs;
      for (const Mark& mark : track) {
        const int at = filled.place_of[index_of[mark.plane]];
        slabs.push_back(
            {depths[at], (depths[at - 1] + depths[at]) / 2, (depths[at] + depths[at + 1]) / 2});
      }
      if (options_.kind == Sighted::contours) bridge_skipped_planes(track, slabs);
    }
    return std::move(filled.depths_mm);
  }

  /// An outline that was drawn on every second or third image goes on between them.
  void bridge_skipped_planes(const Track& track, std::span<Slab> slabs) {
    double bridged_mm = 0;
    for (std::size_t i = 1; i < track.size(); ++i) {
      if (!track[i].is_regular || track[i].merged.spacing_mm > 0 ||
          slabs[i - 1].high == slabs[i].low)
        continue;
      slabs[i - 1].high = slabs[i].low = (slabs[i - 1].depth + slabs[i].depth) / 2;
      bridged_mm = slabs[i].depth - slabs[i - 1].depth;
    }
    if (bridged_mm == 0) return;
    doubt(track.front().merged.segment,
          fmt::format("drawn only every {:.4g} mm; the nearest outline fills the slices between",
                      bridged_mm));
  }

  /// Splits the first stack's gaps into more and more parts, until that serves the others. An odd
  /// number of parts leaves its own slabs exact.
  void sample_all_stacks(double main_pitch_mm) {
    constexpr double kFinestShare = 1.0 / 12;
    Slab reach{0, INFINITY, -INFINITY};
    double thinnest_mm = main_pitch_mm;
    for (const SlabTrack& track : tracks_) {
      reach = {0, std::min(reach.low, track.slabs.front().low),
               std::max(reach.high, track.slabs.back().high)};
      for (const Slab& slab : track.slabs) thinnest_mm = std::min(thinnest_mm, thickness_of(slab));
    }
    const std::vector<double> main = std::move(placed_.depths_mm);
    const auto serves = [&](int parts) {
      std::vector<double> fine = refine(main, parts, reach);
      if (fine.empty()) return parts > 1;  // The finest that the limit allows is kept.
      placed_.depths_mm = std::move(fine);
      return std::ranges::all_of(tracks_, [this](const SlabTrack& track) {
        return samples_truly(track, placed_.depths_mm);
      });
    };
    placed_.depths_mm.clear();
    if (serves(1)) return;
    if (placed_.depths_mm.empty()) throw too_different();
    const double nested = std::min<double>(std::round(main_pitch_mm / thinnest_mm), kMaxGridSide);
    if (nested < 2 || !serves(static_cast<int>(nested))) {
      int parts = 3;
      while (!serves(parts) && main_pitch_mm / parts > kFinestShare * thinnest_mm) parts += 2;
    }
    doubt({}, fmt::format("its segments lie on different stacks of planes; all are sampled every "
                          "{:.3g} mm, and keep the steps of their own slices",
                          usual_step(placed_.depths_mm)));
  }

  void note_track(const SlabTrack& track, double main_pitch_mm) {
    const Track& marks = *track.marks;
    const std::vector<Slab>& slabs = track.slabs;
    const auto is_cut_off = [&](std::size_t i) {
      return i == 0 || i == slabs.size() || slabs[i - 1].high != slabs[i].low;
    };
    int plates = 0;
    std::vector<double> thicknesses;
    for (std::size_t i = 0; i < slabs.size(); ++i) {
      thicknesses.push_back(thickness_of(slabs[i]));
      const bool is_sandwiched = i > 0 && i + 1 < slabs.size() && marks[i].continues &&
                                 marks[i + 1].continues && !marks[i].merged.extent.isEmpty();
      plates += is_sandwiched && is_cut_off(i) && is_cut_off(i + 1) ? 1 : 0;
    }
    const int segment = marks.front().merged.segment;
    if (plates > 0)
      doubt(segment, "empty planes part single slices of it, which come out as separate plates");
    const double own_mm = pitch::lower_median(thicknesses);
    const bool is_in_first_stack = &track - tracks_.data() < std::ssize(stacks_.front());
    if (!is_in_first_stack && !pitch::alike(own_mm, main_pitch_mm)) {
      doubt(segment, fmt::format("its slices are taken as {:.4g} mm thick, and others' as {:.4g}",
                                 own_mm, main_pitch_mm));
    }
  }

  std::span<const Sighting> sightings_;
  PlaneOptions options_;
  SamePlanes same_;
  std::vector<std::vector<Track>> stacks_;
  std::vector<SlabTrack> tracks_;  ///< The first stack's come first.
  PlacedPlanes placed_;
};

}  // namespace

PlacedPlanes place_planes(std::span<const Sighting> sightings, const PlaneOptions& options) {
  return PlanePlacer(sightings, options).run();
}

}  // namespace segsurf
