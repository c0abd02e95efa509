// Correcting one segment of a Surface Segmentation, for `edit` and the console alike.
#pragma once

#include <map>

#include "dicom/input/surface_reader.h"
#include "pipeline/methods/method.h"
#include "pipeline/methods/rag/rag_surface.h"

namespace segsurf::server {

/// Algorithm Parameters has room to record this many.
inline constexpr std::size_t kMostPulls = 100;
inline constexpr double kLeastSigma = 0.02;
inline constexpr double kMostSigma = 1;
inline constexpr double kEditToleranceMm = 0.3;

struct EditResult {
  std::unique_ptr<DcmDataset> dataset;
  /// The segment's new surfaces and their algorithm.
  MeshedSegment meshed;
};

/// A segment as rational Gaussian surfaces, one for each shell. A copy is quick to make, and can be
/// pulled without changing the original.
class SegmentEdit {
 public:
  /// \throw MeshingFailed if the segment cannot be fitted.
  SegmentEdit(const dicom::SurfaceFile& file, const dicom::StoredSegment& segment,
              const rag::FitOptions& options);

  /// Returns how many control points moved. Lengths are rounded to 0.001 mm, as they are recorded.
  /// \throw MeshingFailed after kMostPulls.
  std::size_t pull(rag::Attractor attractor);

  struct Shell {
    std::size_t surface = 0;  ///< Its index in the file.
    rag::RagSurface fit;
  };
  std::span<const Shell> shells() const { return shells_; }

  /// Certifies the segment by itself, with each surface's distance from the one before, and makes a
  /// new instance that cites the original. \throw MeshingFailed
  EditResult finish(DcmDataset& original) const;

 private:
  [[noreturn]] void fail(std::string_view reason) const;

  int number_;
  std::vector<Shell> shells_;
  /// The surfaces as they were, by their indices in the file.
  std::map<std::size_t, std::shared_ptr<const Mesh>> before_;
  std::string parameters_;
  std::size_t pulls_ = 0;
};

}  // namespace segsurf::server
