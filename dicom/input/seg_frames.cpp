#include "dicom/input/seg_frames.h"

#include <fmt/format.h>

#include <map>
#include <set>

#include "dicom/core/attributes.h"
#include "dicom/input/cited_images.h"
#include "dicom/input/description.h"
#include "pipeline/base/errors.h"

namespace segsurf::dicom {
namespace {

int read_frame_segment(const FrameGroups& groups, std::size_t frame,
                       const std::set<int>& described) {
  DcmItem& holder =
      groups.holder(frame, DCM_SegmentIdentificationSequence, DCM_ReferencedSegmentNumber);
  auto number = integer(holder, DCM_ReferencedSegmentNumber, 0, 65535);
  if (!number && described.size() == 1) number = *described.begin();
  if (number && described.contains(static_cast<int>(*number))) return static_cast<int>(*number);
  throw InputRefused(fmt::format(
      "{} of frame {} is {}; expected a number from {}", name_of(DCM_ReferencedSegmentNumber),
      frame + 1, number ? std::to_string(*number) : "missing", name_of(DCM_SegmentSequence)));
}

}  // namespace

SegFrames::SegFrames(DcmItem& header, const FrameGroups& groups, std::size_t count,
                     FrameStack shape, std::span<const int> described)
    : stack_(std::move(shape)) {
  groups.add_to(stack_, count);
  const CitedImages images(header);
  const std::set<int> numbers(described.begin(), described.end());
  stack_.listed_images = images.size();
  for (std::size_t i = 0; i < count; ++i) {
    FramePosition& frame = stack_.frames[i];
    frame.segment = numbers.empty() ? kAllSegments : read_frame_segment(groups, i, numbers);
    // A frame that was made from several images was resampled, and lies in none of them.
    if (DcmItem* const derivation = groups.own_group(i, DCM_DerivationImageSequence)) {
      const std::vector<DcmItem*> sources = items(*derivation, DCM_SourceImageSequence);
      if (sources.size() == 1) frame.image = images.place_of(sources.front());
    }
    times_.push_back(FrameTime::of(groups, i));
  }
}

PlacedFrames SegFrames::place(Source& source) const {
  PlacedFrames placed = place_frames(stack_, Gaps::hold_empty_planes);
  if (stack_.frames.front().spacing_mm == 0 && placed.grid.planes() > 3) {
    source.warnings.push_back(
        fmt::format("{} is missing or zero; the positions give a pitch of {:.4g} mm",
                    name_of(DCM_SpacingBetweenSlices), placed.grid.pitch_mm()));
  }
  std::vector<Doubt> doubts = check_repeats(placed, source);
  doubts.insert(doubts.end(), placed.doubts.begin(), placed.doubts.end());
  for (Doubt& doubt : doubts) {
    if (doubt.segment == kAllSegments) doubt.segment.reset();
  }
  report_doubts(doubts, source);
  return placed;
}

std::vector<Doubt> SegFrames::check_repeats(const PlacedFrames& placed,
                                            const Source& source) const {
  std::set<int> wanted{kAllSegments};
  for (const Segment& segment : source.segmentation.segments) wanted.insert(segment.number);
  std::map<std::array<int, 4>, std::size_t> first_in_place;
  std::map<int, std::size_t> first_of_segment;
  std::set<std::pair<int, std::string>> doubts;
  for (std::size_t i = 0; i < times_.size(); ++i) {
    const int segment = segment_of(i);
    if (!wanted.contains(segment)) continue;
    const Voxel& at = placed.first_voxels[i];
    const std::size_t twin =
        first_in_place.try_emplace({segment, at.plane, at.row, at.column}, i).first->second;
    if (const std::string attribute = times_[i].differs_in(times_[twin]); !attribute.empty()) {
      throw InputRefused(fmt::format(
          "{} has several time points: frames {} and {} lie in one place and differ in {}; export "
          "each time point as a segment or file of its own",
          segment == kAllSegments ? "the label map" : fmt::format("segment {}", segment), twin + 1,
          i + 1, attribute));
    }
    if (twin != i)
      doubts.emplace(segment, "frames repeat the position of another; they were united");
    const std::size_t first = first_of_segment.try_emplace(segment, i).first->second;
    if (const std::string attribute = times_[i].differs_in(times_[first]); !attribute.empty()) {
      doubts.emplace(
          segment,
          fmt::format("its planes differ in {}; they are taken as one time point", attribute));
    }
  }
  std::vector<Doubt> found;
  found.reserve(doubts.size());
  for (const auto& [segment, text] : doubts) found.push_back({segment, text});
  return found;
}

}  // namespace segsurf::dicom
