#pragma once

#include <span>
#include <vector>

#include "dicom/input/frame_times.h"
#include "dicom/input/source.h"

namespace segsurf::dicom {

/// What a SEG's functional groups say of its frames. It does not need the attributes once made.
class SegFrames {
 public:
  /// `described` has the numbers of Segment Sequence, or none for a label map, whose frames belong
  /// to all segments.
  /// \throw InputRefused
  SegFrames(DcmItem& header, const FrameGroups& groups, std::size_t count, FrameStack shape,
            std::span<const int> described);

  /// The number of a frame's segment; kAllSegments in a label map.
  int segment_of(std::size_t frame) const { return stack_.frames[frame].segment; }
  /// The columns and rows around what a frame holds. Threads may set different frames.
  void set_extent(std::size_t frame, const Eigen::AlignedBox2d& extent) {
    stack_.frames[frame].extent = extent;
  }

  /// Places the frames, and warns of what was assumed for the source's segments.
  /// \throw InputRefused also if one of them has several time points in one place.
  PlacedFrames place(Source& source) const;

  static constexpr int kAllSegments = -1;

 private:
  std::vector<Doubt> check_repeats(const PlacedFrames& placed, const Source& source) const;

  FrameStack stack_;
  std::vector<FrameTime> times_;
};

}  // namespace segsurf::dicom
