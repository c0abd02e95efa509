// The source images that show the segments best, with the surfaces' outlines.
#pragma once

#include "dicom/input/images.h"
#include "outputs/directions.h"
#include "outputs/measured_segment.h"

namespace segsurf::outputs {

struct KeySlice {
  drawing::Slice slice;
  dicom::ImageFrame source;
};

/// At most 12, in the order of their planes: each the image in which some segment is widest. `room`
/// is the most pixels across and down.
std::vector<KeySlice> make_key_slices(std::span<const MeasuredSegment> segments,
                                      const dicom::Images& images, const Directions& directions,
                                      const std::array<int, 2>& room);

}  // namespace segsurf::outputs
