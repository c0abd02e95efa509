// The grid on which surfaces become voxels or contours again.
#pragma once

#include "outputs/dossier.h"

namespace segsurf::outputs {

struct SourceGrid {
  /// With planes added at its ends as far as the surfaces reach.
  Grid grid;
  /// For each plane, the image that lies in it, if one is known.
  std::vector<std::optional<dicom::ImageFrame>> images;
  /// The instances of the images' series; empty if none is known.
  std::vector<dicom::InstanceReference> series;
  std::string study_uid;  ///< Of that series.
};

enum class GridOf {
  /// A SEG's own, so that its voxels come back as they were. For contours, the images'.
  input_voxels,
  /// A planning system takes contours only on its images.
  images,
};

/// It takes the other grid if the wanted one cannot be had. \throw InputRefused if neither can.
SourceGrid find_source_grid(Dossier& dossier, GridOf wanted);

/// The places of the segments that have an inside. Each other gets a note.
/// \throw InputRefused if there is none.
std::vector<std::size_t> sound_segments(Dossier& dossier);

}  // namespace segsurf::outputs
