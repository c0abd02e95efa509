#pragma once

#include <map>

#include "dicom/input/images.h"
#include "dicom/net/retrieve.h"

namespace segsurf::outputs {

/// What a SEG or RT Structure Set says that its result does not repeat.
struct Citations {
  struct Placed {
    dicom::ImageFrame image;
    Vec3 point_lps;  ///< In its plane.
  };

  bool is_structure_set = false;
  /// The series of images that it was drawn on; its UID is empty if it cites none.
  dicom::SeriesKey series;
  /// Their study, as a structure set states it. They are only ever looked for in its own.
  std::string stated_study;
  std::vector<dicom::InstanceReference> listed;
  /// Those of them that a frame or a contour names as its own.
  std::vector<Placed> placed;
  /// RT ROI Interpreted Type, by ROI Number.
  std::map<int, std::string> roi_types;
};

/// \throw InputRefused
Citations read_citations(const std::filesystem::path& input);

/// \throw InputRefused if an image that is listed is not among these.
void check_completeness(const dicom::Images& images, const Citations& citations);

}  // namespace segsurf::outputs
