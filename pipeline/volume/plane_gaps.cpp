// A wide gap is either a thick slice or a stretch of planes that were left out. Each gap is read by
// the strongest evidence that speaks of it:
//
// 1. the source images that the file lists between its two planes;
// 2. the declared spacing, where the positions agree with it;
// 3. the pitch beside it. A gap that repeats is a pitch, so a stack may change its pitch;
// 4. Slice Thickness, or a step that divides all gaps.
//
// Whatever the reading, a plane at a break keeps the thickness of its own side's pitch.

#include "pipeline/volume/plane_gaps.h"

#include <fmt/format.h>

#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/volume/grid.h"
#include "pipeline/volume/pitch.h"

namespace segsurf {
namespace {

/// Beside a pitch, a gap under this many of it is never a break, and one over that many always.
constexpr double kLeastBreak = 1.4;
constexpr double kSureBreak = 3.5;

/// Whether a gap is two or more pitches, or too wide to be a slice among them.
bool holds_planes(double gap_mm, double pitch_mm) {
  return gap_mm >= kSureBreak * pitch_mm ||
         (gap_mm >= kLeastBreak * pitch_mm && pitch::is_multiple(gap_mm, pitch_mm));
}

struct GapReading {
  bool is_break = false;
  double below_mm = 0;  ///< The pitch on each side.
  double above_mm = 0;
  bool is_stated = false;  ///< By the images or the declared spacing.
  /// Whether it is a break though the list of images has none in it.
  bool cuts_neighbours = false;
};

class GapReader {
 public:
  GapReader(std::span<const DrawnPlane> planes, const GapEvidence& evidence)
      : planes_(planes), evidence_(evidence), thickness_mm_(evidence.thickness_mm) {
    for (std::size_t i = 1; i < planes.size(); ++i)
      gaps_.push_back(planes[i].depth_mm - planes[i - 1].depth_mm);
    is_placeholder_ = spacing_is_a_placeholder();
    if (planes.front().spacing_mm > 0 && !is_placeholder_)
      thickness_mm_ = planes.front().spacing_mm;
    const bool is_finer = gaps_.empty() || evidence.other_pitch_mm <= std::ranges::min(gaps_);
    if (thickness_mm_ == 0 && is_finer) thickness_mm_ = evidence.other_pitch_mm;
  }

  FilledStack run() && {
    if (gaps_.empty()) return lone_plane();
    std::vector<GapReading> readings(gaps_.size());
    if (evidence_.kind != Sighted::images) {
      count_images();
      find_pitches();
      for (std::size_t i = 0; i < gaps_.size(); ++i) readings[i] = read(i);
      note_doubts(readings);
    }
    restore_planes(readings);
    return std::move(filled_);
  }

 private:
  bool continues(std::size_t gap) const { return planes_[gap + 1].continues; }

  /// Some writers declare 1 mm whatever the pitch. Then the gaps equal the thickness, and none
  /// equals the spacing.
  bool spacing_is_a_placeholder() const {
    const auto like = [this](double size_mm) {
      return std::ranges::count_if(gaps_, [=](double gap) { return pitch::alike(gap, size_mm); });
    };
    return like(planes_.front().spacing_mm) == 0 && like(evidence_.thickness_mm) >= 2;
  }

  FilledStack lone_plane() const {
    if (thickness_mm_ < kMinSpacingMm || thickness_mm_ > kMaxCoordinateMm) {
      throw InputRefused(
          evidence_.kind == Sighted::contours
              ? "all of ContourData (3006,0050) lies in one plane, whose thickness is unknown; "
                "expected two or more, or a ContourSlabThickness (3006,0044)"
              : "all frames lie in one plane, whose thickness is unknown; expected a positive "
                "SpacingBetweenSlices (0018,0088) or SliceThickness (0018,0050)");
    }
    const double depth = planes_.front().depth_mm;
    return {{depth - thickness_mm_, depth, depth + thickness_mm_}, {1}};
  }

  /// The list of images need not be in order, and single citations may be wrong. So it counts only
  /// if most gaps agree on one pitch, or if it runs in step with all the planes.
  void count_images() {
    image_steps_.assign(gaps_.size(), 0);
    // A structure set's own spacing need not be that of its images (PS3.3 C.8.8.6.4).
    if (evidence_.kind == Sighted::contours && planes_.front().spacing_mm > 0) return;
    std::vector<double> pitches;
    for (std::size_t i = 0; i < gaps_.size(); ++i) {
      if (planes_[i].image < 0 || planes_[i + 1].image < 0) continue;
      image_steps_[i] = std::abs(planes_[i + 1].image - planes_[i].image);
      if (image_steps_[i] > 0) pitches.push_back(gaps_[i] / image_steps_[i]);
    }
    if (pitches.empty()) return;
    const double usual = pitch::lower_median(pitches);
    const auto agreeing =
        std::ranges::count_if(pitches, [usual](double one) { return pitch::alike(one, usual); });
    if (std::ranges::max(image_steps_) == 1) return;
    if (gaps_.size() == 1) return weigh_lone_count(usual);
    const auto [fewer, more] = count_list_directions();
    if (10 * fewer > more) {
      std::ranges::fill(image_steps_, 0);
      return;
    }
    if (agreeing >= 2 && 5 * agreeing >= 3 * std::ssize(pitches)) image_pitch_mm_ = usual;
    // A shuffled list would hardly have neighbours twice and never turn back.
    list_is_in_step_ = more == std::ssize(gaps_) && std::ranges::count(image_steps_, 1) >= 2;
  }

  /// Two planes cannot show that the list is in order. Its count is believed if it gives a pitch
  /// that scanners use, unless the planes look like neighbours. Either way it is told.
  void weigh_lone_count(double counted_mm) {
    if (pitch::alike(counted_mm, thickness_mm_)) {
      image_pitch_mm_ = counted_mm;
      return;
    }
    const bool is_far = gaps_[0] > pitch::kWidestMm && thickness_mm_ == 0;
    if (!is_far && !pitch::is_customary(counted_mm)) return;
    constexpr double kWidestUsualMm = 5.1;
    const bool is_believed = thickness_mm_ > 0 ? !pitch::alike(gaps_[0], thickness_mm_)
                                               : !continues(0) || gaps_[0] > kWidestUsualMm;
    if (is_believed) image_pitch_mm_ = counted_mm;
    filled_.doubts.push_back(
        fmt::format("its two planes are {:.4g} mm and, by its list of images, {} images apart; {}",
                    gaps_[0], image_steps_[0],
                    is_believed ? fmt::format("each is taken as {:.4g} mm thick", counted_mm)
                                : "they are taken as neighbours"));
  }

  /// How many gaps run one way through the list and how many the other, the fewer first.
  std::pair<int, int> count_list_directions() const {
    int rising = 0;
    int falling = 0;
    for (std::size_t i = 0; i < gaps_.size(); ++i) {
      if (image_steps_[i] > 0) ++(planes_[i + 1].image > planes_[i].image ? rising : falling);
    }
    return std::minmax({rising, falling});
  }

  struct Stretch {
    std::size_t first = 0;
    std::size_t end = 0;
    double gap_mm = 0;
    bool continued = false;
    std::size_t size() const { return end - first; }
  };

  /// Whether a stretch of equal gaps is a pitch, and not evenly spaced islands.
  bool is_pitch(std::span<const Stretch> all, std::size_t index) const {
    const Stretch& own = all[index];
    const double shown_mm = image_pitch_mm_ > 0 ? image_pitch_mm_ : thickness_mm_;
    const auto divides_own = [&own](const Stretch& other) {
      return other.size() >= 2 && holds_planes(own.gap_mm, other.gap_mm);
    };
    // Slices that overlap are thicker than their pitch, so a break may equal the thickness.
    if (pitch::alike(own.gap_mm, shown_mm) && std::ranges::none_of(all, divides_own)) return true;
    if (own.size() < 2 || (image_pitch_mm_ > 0 && holds_planes(own.gap_mm, shown_mm))) return false;
    double finer_mm = shown_mm > 0 && holds_planes(own.gap_mm, shown_mm) ? shown_mm : 0;
    for (const Stretch& other : all) {
      const bool is_shown = other.size() >= 2 || (other.continued && !own.continued);
      if (is_shown && holds_planes(own.gap_mm, other.gap_mm))
        finer_mm = std::max(finer_mm, other.gap_mm);
    }
    if (finer_mm == 0) return own.continued || own.gap_mm <= pitch::kWidestMm;
    if (!own.continued || !pitch::may_be_coarser(own.gap_mm, finer_mm)) return false;
    const bool is_enclosed = index > 0 && index + 1 < all.size() &&
                             pitch::alike(all[index - 1].gap_mm, finer_mm) &&
                             pitch::alike(all[index + 1].gap_mm, finer_mm);
    // Slices with gaps between them are thinner than their pitch, so a thickness alone yields to
    // a gap that repeats anywhere.
    std::size_t repeats = 0;
    bool is_finer_seen = false;
    for (const Stretch& other : all) {
      if (other.continued && pitch::alike(other.gap_mm, own.gap_mm)) repeats += other.size();
      is_finer_seen = is_finer_seen || holds_planes(own.gap_mm, other.gap_mm);
    }
    return (is_finer_seen ? own.size() : repeats) >= 3 ||
           (own.gap_mm < 2.5 * finer_mm && !is_enclosed);
  }

  /// Gives each gap the nearest pitch below it and above it. A gap that is a pitch gets its own.
  void find_pitches() {
    std::vector<Stretch> stretches;
    for (const auto& [first, end] : pitch::even_stretches(gaps_)) {
      Stretch& stretch = stretches.emplace_back(Stretch{first, end});
      std::size_t continued = 0;
      for (std::size_t i = first; i < end; ++i) continued += continues(i) ? 1 : 0;
      stretch.gap_mm =
          (planes_[end].depth_mm - planes_[first].depth_mm) / static_cast<double>(end - first);
      stretch.continued = 2 * continued >= end - first;
    }
    below_mm_.assign(gaps_.size(), 0);
    for (std::size_t s = 0; s < stretches.size(); ++s) {
      if (!is_pitch(stretches, s)) continue;
      std::fill_n(&below_mm_[stretches[s].first], stretches[s].size(), stretches[s].gap_mm);
    }
    if (std::ranges::max(below_mm_) == 0) std::ranges::fill(below_mm_, unseen_pitch());
    above_mm_ = below_mm_;
    for (std::size_t i = 1; i < gaps_.size(); ++i) {
      const std::size_t mirrored = gaps_.size() - 1 - i;
      if (below_mm_[i] == 0) below_mm_[i] = below_mm_[i - 1];
      if (above_mm_[mirrored] == 0) above_mm_[mirrored] = above_mm_[mirrored + 1];
    }
    for (std::size_t i = 0; i < gaps_.size(); ++i) {
      if (below_mm_[i] == 0) below_mm_[i] = above_mm_[i];
      if (above_mm_[i] == 0) above_mm_[i] = below_mm_[i];
    }
  }

  /// The pitch of a stack in which no gap repeats.
  double unseen_pitch() const {
    if (image_pitch_mm_ > 0) return image_pitch_mm_;
    const double least = std::ranges::min(gaps_);
    if (thickness_mm_ > 0 && holds_planes(least, thickness_mm_)) return thickness_mm_;
    const bool any_continues = std::ranges::any_of(planes_.subspan(1), &DrawnPlane::continues);
    const bool least_divides =
        std::ranges::all_of(gaps_, [least](double gap) { return pitch::is_multiple(gap, least); });
    if (least_divides && least <= pitch::kWidestMm) return least;
    if (thickness_mm_ > 0) return thickness_mm_;
    if (gaps_.size() >= 3 || !any_continues) {
      if (const auto step = common_step(least)) return *step;
    }
    if (!any_continues && least > pitch::kWidestMm) {
      throw InputRefused(fmt::format(
          "its planes are {:.4g} mm or more apart and nothing gives their thickness; expected {}",
          least,
          evidence_.kind == Sighted::contours
              ? "a ContourSlabThickness (3006,0044), or an ROI on neighbouring slices"
              : "a SpacingBetweenSlices (0018,0088) or SliceThickness (0018,0050)"));
    }
    return least_divides ? least : pitch::lower_median(gaps_);
  }

  /// The widest slice pitch that divides all gaps exactly, if they differ enough to show one.
  std::optional<double> common_step(double least_mm) const {
    constexpr int kMostParts = 12;
    constexpr double kFinestMm = 0.5;
    for (int parts = 1; parts <= kMostParts && least_mm / parts >= kFinestMm; ++parts) {
      const double step = least_mm / parts;
      const bool divides = std::ranges::all_of(gaps_, [step](double gap) {
        return std::abs(gap / step - std::round(gap / step)) <= 0.02;
      });
      if (divides) return step <= pitch::kWidestMm ? std::optional(step) : std::nullopt;
    }
    return {};
  }

  bool interrupts_finer_pitch(std::size_t i) const {
    return i > 0 && i + 1 < gaps_.size() && pitch::alike(gaps_[i - 1], gaps_[i + 1]) &&
           pitch::alike(gaps_[i - 1], below_mm_[i]) && holds_planes(gaps_[i], below_mm_[i]);
  }

  /// A break that a list in step shows in an uneven stack. Its pitch must be one that images have.
  std::optional<GapReading> read_by_list(std::size_t i) const {
    if (!list_is_in_step_ || image_steps_[i] == 1) return {};
    const double step = gaps_[i] / image_steps_[i];
    for (std::size_t other = 0; other < gaps_.size(); ++other) {
      if (image_steps_[other] == 1 && pitch::alike(gaps_[other], step))
        return GapReading{true, step, step, true};
    }
    // The pitch changes within the break.
    const double below = i > 0 && image_steps_[i - 1] == 1 ? gaps_[i - 1] : step;
    const double above = i + 1 < gaps_.size() && image_steps_[i + 1] == 1 ? gaps_[i + 1] : step;
    if (step < std::min(below, above) / kSureBreak) return {};
    return GapReading{true, below, above};
  }

  std::optional<GapReading> read_by_spacing(std::size_t i) const {
    const double below = planes_[i].spacing_mm;
    const double above = planes_[i + 1].spacing_mm;
    if (below == 0 || above == 0 || is_placeholder_) return {};
    if (gaps_[i] < kLeastBreak * std::max(below, above)) {
      // Overlapping slices may be declared by their thickness, which a break can equal.
      if (below == above && interrupts_finer_pitch(i)) return {};
      return GapReading{false, below, above, pitch::alike(gaps_[i], below) || below != above};
    }
    const auto agrees = [&](double spacing, double beside) {
      return pitch::is_multiple(gaps_[i], spacing) && pitch::is_multiple(beside, spacing);
    };
    if (!agrees(below, below_mm_[i]) && !agrees(above, above_mm_[i])) return {};
    return GapReading{true, below, above, true};
  }

  GapReading read_by_pitch(std::size_t i) const {
    const double gap = gaps_[i];
    const double wider = std::max(below_mm_[i], above_mm_[i]);
    const bool is_break = gap >= kLeastBreak * wider &&
                          (!continues(i) || holds_planes(gap, wider) ||
                           pitch::is_multiple(gap, std::min(below_mm_[i], above_mm_[i])));
    return {is_break, below_mm_[i], above_mm_[i]};
  }

  GapReading read(std::size_t i) const {
    if (image_steps_[i] > 0 && pitch::alike(gaps_[i] / image_steps_[i], image_pitch_mm_)) {
      const double step = gaps_[i] / image_steps_[i];
      return {image_steps_[i] > 1, step, step, true};
    }
    if (const auto listed = read_by_list(i)) return *listed;
    GapReading reading = read_by_spacing(i).value_or(read_by_pitch(i));
    if (!reading.is_break || image_steps_[i] != 1 || !continues(i)) return reading;
    if (evidence_.lists_every_image && is_narrow(i, reading))
      reading.is_break = reading.is_stated = false;
    else
      reading.cuts_neighbours = evidence_.lists_every_image || is_narrow(i, reading);
    return reading;
  }

  /// Whether a gap could be a thick slice as well as a break.
  bool is_narrow(std::size_t i, const GapReading& reading) const {
    return gaps_[i] < kSureBreak * std::max(reading.below_mm, reading.above_mm);
  }

  void note_doubts(std::span<const GapReading> readings) {
    std::vector<double> joined;
    std::vector<std::size_t> guessed_breaks;
    for (std::size_t i = 0; i < gaps_.size(); ++i) {
      const GapReading& reading = readings[i];
      if (!reading.is_break) joined.push_back(gaps_[i]);
      if (reading.cuts_neighbours ||
          (reading.is_break && !reading.is_stated && continues(i) && is_narrow(i, reading)))
        guessed_breaks.push_back(i);
    }
    if (!guessed_breaks.empty()) {
      const std::size_t first = guessed_breaks.front();
      filled_.doubts.push_back(fmt::format(
          "a gap of {:.4g} mm among planes {:.4g} mm apart is taken to hold empty planes{}",
          gaps_[first], readings[first].below_mm,
          guessed_breaks.size() > 1 ? fmt::format(", as are {} more", guessed_breaks.size() - 1)
                                    : ""));
    }
    if (std::ranges::all_of(readings, &GapReading::is_stated)) return;
    if (joined.empty()) {
      filled_.doubts.push_back(fmt::format(
          "no two planes are neighbours; each is taken as {:.4g} mm thick", readings[0].below_mm));
      return;
    }
    const auto [least, most] = std::ranges::minmax(joined);
    const double spacing = planes_.front().spacing_mm;
    if (most >= kLeastBreak * least) {
      filled_.doubts.push_back(fmt::format(
          "planes are {:.4g} to {:.4g} mm apart; they are taken as one uneven stack", least, most));
    } else if (spacing > 0 && !pitch::alike(pitch::lower_median(joined), spacing)) {
      filled_.doubts.push_back(
          fmt::format("the declared spacing is {:.4g} mm, but the positions give {:.4g}", spacing,
                      pitch::lower_median(joined)));
    } else if (most > pitch::kWidestMm ||
               (thickness_mm_ > 0 && holds_planes(most, thickness_mm_))) {
      filled_.doubts.push_back(
          fmt::format("planes are {:.4g} mm apart; each is taken as that thick", most));
    }
  }

  /// The planes in a break: evenly spaced, unless that would change the thickness of its sides.
  static void restore_break(double from, double to, const GapReading& reading,
                            std::vector<double>& depths) {
    double steps =
        std::max(2.0, std::round(2 * (to - from) / (reading.below_mm + reading.above_mm)));
    check_grid_size(1, 1, static_cast<double>(depths.size()) + steps, "its positions");
    const double step = (to - from) / steps;
    const bool is_even = std::abs(step / reading.below_mm - 1) < 0.02 &&
                         std::abs(step / reading.above_mm - 1) < 0.02;
    const bool keeps_sides =
        !is_even && steps > 2 && to - from > reading.below_mm + reading.above_mm + step / 4;
    if (keeps_sides) {
      from += reading.below_mm;
      to -= reading.above_mm;
      steps -= 2;
      depths.push_back(from);
    }
    for (int n = 1; n < steps; ++n) depths.push_back(from + (to - from) * n / steps);
    if (keeps_sides) depths.push_back(to);
  }

  void restore_planes(std::span<const GapReading> readings) {
    std::vector<double>& depths = filled_.depths_mm;
    depths.assign(1, 0);
    for (std::size_t i = 0; i < planes_.size(); ++i) {
      if (i > 0 && readings[i - 1].is_break)
        restore_break(planes_[i - 1].depth_mm, planes_[i].depth_mm, readings[i - 1], depths);
      filled_.place_of.push_back(static_cast<int>(depths.size()));
      depths.push_back(planes_[i].depth_mm);
    }
    depths.front() = 2 * depths[1] - depths[2];
    depths.push_back(2 * depths.back() - depths[depths.size() - 2]);
  }

  std::span<const DrawnPlane> planes_;
  GapEvidence evidence_;
  /// The declared spacing if it is credible, else Slice Thickness, else a finer stack's pitch, else
  /// 0.
  double thickness_mm_;
  bool is_placeholder_ = false;
  double image_pitch_mm_ = 0;
  bool list_is_in_step_ = false;
  // For each gap:
  std::vector<double> gaps_;
  std::vector<int> image_steps_;  ///< How far apart its planes' images are in the list; 0: unknown.
  std::vector<double> below_mm_;
  std::vector<double> above_mm_;
  FilledStack filled_;
};

}  // namespace

FilledStack fill_gaps(std::span<const DrawnPlane> planes, const GapEvidence& evidence) {
  return GapReader(planes, evidence).run();
}

}  // namespace segsurf
