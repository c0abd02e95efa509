#pragma once

#include <array>
#include <string>

#include "dicom/input/frame_groups.h"

namespace segsurf::dicom {

/// When a frame was taken: its time point, or its phase of the heartbeat or of breathing.
struct FrameTime {
  /// For each attribute that can tell a time, its value.
  std::array<std::string, 5> values;

  static FrameTime of(const FrameGroups& groups, std::size_t frame);
  /// The name of an attribute that both have and in which they differ; empty if there is none.
  std::string differs_in(const FrameTime& other) const;
};

}  // namespace segsurf::dicom
