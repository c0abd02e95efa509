// The pixels of a BINARY Segmentation, and their places.
#pragma once

#include "dicom/core/dcmtk.h"
#include "pipeline/volume/segmentation.h"

namespace segsurf::dicom {

struct SegFrame {
  std::size_t segment = 0;  ///< Its place in the list.
  int plane = 0;
};

/// By segment and plane, without those that are empty. Where the planes are unevenly spaced a
/// reader could not tell where those were, so the first segment then has a frame in every plane.
std::vector<SegFrame> list_frames(const Segmentation& segmentation);

/// The Image Pixel, Segmentation Image and Multi-frame modules, but for the segments' descriptions.
/// `seed` is for the UID of the dimensions.
void write_binary_frames(const Segmentation& segmentation, std::span<const SegFrame> frames,
                         std::string_view seed, DcmItem& out);

}  // namespace segsurf::dicom
