#pragma once

#include <vector>

#include "dicom/core/dcmtk.h"
#include "pipeline/volume/stack.h"

namespace segsurf::dicom {

/// The functional groups of an image's frames. The data sets must outlive it.
class FrameGroups {
 public:
  FrameGroups(DcmItem& header, DcmItem& frame_attributes);

  /// The number of frames that have groups of their own.
  std::size_t described_frames() const { return frames_.size(); }

  /// The item that holds `attribute` for a frame: its own group, else the shared one, else the
  /// header as in a single-frame image.
  DcmItem& holder(std::size_t frame, const DcmTagKey& group, const DcmTagKey& attribute) const;

  /// A frame's own group, or null.
  DcmItem* own_group(std::size_t frame, const DcmTagKey& group) const;

  /// Adds the first `frames` frames to a stack, which takes its orientation from its first frame.
  /// \throw InputRefused if their geometry is missing or does not fit the stack.
  void add_to(FrameStack& stack, std::size_t frames) const;

 private:
  DcmItem& header_;
  DcmItem* shared_;
  std::vector<DcmItem*> frames_;
};

}  // namespace segsurf::dicom
