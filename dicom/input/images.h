#pragma once

#include <functional>

#include "dicom/input/source.h"
#include "pipeline/volume/reslice.h"

namespace segsurf::dicom {

struct ImageFile {
  std::string name;  ///< For messages.
  std::function<ByteReader()> open;
};

struct Images {
  /// Rescaled.
  ImageVolume volume;
  /// Of the first image.
  std::shared_ptr<DcmDataset> header;
  std::vector<InstanceReference> instances;
};

/// Reads one series of grey-scale images. Files that are not DICOM images are passed over.
/// \throw InputRefused
Images read_images(std::span<const ImageFile> files);

}  // namespace segsurf::dicom
