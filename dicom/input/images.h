#pragma once

#include <functional>

#include "dicom/input/source.h"
#include "pipeline/volume/reslice.h"
#include "pipeline/volume/stack.h"

namespace segsurf::dicom {

struct ImageFile {
  std::string name;  ///< For messages.
  std::function<ByteReader()> open;
};

struct ImageFrame {
  InstanceReference instance;
  /// From 1; 0 if the instance has a single frame.
  int frame = 0;
};

struct Images {
  /// Rescaled.
  ImageVolume volume;
  /// Of the first image.
  std::shared_ptr<DcmDataset> header;
  std::vector<InstanceReference> instances;
  /// Frames that equal another in place and pixels. Each counts once.
  std::size_t copies = 0;
  /// An attribute by which slices of several acquisitions alternate; empty if none does.
  std::string alternating;
  /// For each plane of the grid. The first and the last are blank.
  std::vector<ImageFrame> planes;
};

/// Whether it is a grey-scale image with a place in the patient, and no scout, dose or
/// segmentation.
bool is_slice_image(DcmItem& header);

/// Reads where the frames of one series lie, but not their pixels.
/// \throw InputRefused
FrameStack read_image_positions(std::span<const ImageFile> files);

/// Reads one series of grey-scale images. Files that are not slice images are passed over.
/// \throw InputRefused
Images read_images(std::span<const ImageFile> files);

}  // namespace segsurf::dicom
