// The RaG paper's way to correct a segment: it is replaced by a smooth fit, which is then pulled.
#pragma once

#include "dicom/input/surface_reader.h"
#include "pipeline/methods/rag/rag_surface.h"
#include "server/conversion/correcting/edit_list.h"

namespace segsurf::server {

inline constexpr config::Bounds kSigmas{0.02, 1};
inline constexpr double kFitToleranceMm = 0.3;
inline constexpr config::Bounds kDeviationLimitsMm{0.01, 1000};

/// A segment as rational Gaussian surfaces, one for each shell. A copy is quick to make, and can be
/// pulled without changing the original.
class OrganFit {
 public:
  /// \throw MeshingFailed if the segment cannot be fitted.
  OrganFit(const dicom::SurfaceFile& file, const dicom::StoredSegment& segment,
           const rag::FitOptions& options);

  /// Returns how many control points moved. \throw MeshingFailed after kMostEdits.
  std::size_t pull(const Edit& edit);

  int segment() const { return number_; }
  std::span<const rag::RagSurface> shells() const { return shells_; }
  const std::vector<Edit>& pulls() const { return pulls_; }
  /// For Algorithm Parameters.
  const std::string& settings() const { return settings_; }
  Mesh tessellate() const;

  /// A proven bound on how far the fit alone, before any pull, is from the segment's surface.
  double deviation_mm() const { return deviation_mm_; }
  /// The `max_deviation_mm` of the profile that made the segment, or else a default.
  double usual_limit_mm() const { return usual_limit_mm_; }

 private:
  int number_;
  std::string settings_;
  std::vector<rag::RagSurface> shells_;
  std::vector<Edit> pulls_;
  double deviation_mm_ = 0;
  double usual_limit_mm_;
};

}  // namespace segsurf::server
