// Which way a picture faces, in the patient.
#pragma once

#include "dicom/core/dcmtk.h"
#include "outputs/drawing/artist.h"

namespace segsurf::outputs {

class Directions {
 public:
  /// An animal on four legs has other words for the same axes.
  explicit Directions(DcmItem& result);

  /// As Patient Orientation has them, the strongest first: "LP" is to the left and a little back.
  std::string letters(const Vec3& direction) const;
  drawing::Compass compass(const Vec3& right, const Vec3& up) const;

  /// From the front, back, left, right, above and below.
  std::vector<drawing::View> six_views() const;
  /// It starts at the front, and the viewer goes round to the patient's left.
  std::vector<drawing::View> turn() const;

 private:
  bool is_quadruped_;
};

}  // namespace segsurf::outputs
