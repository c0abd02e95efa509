#pragma once

#include "dicom/output/derived.h"
#include "pipeline/methods/method.h"

namespace segsurf::dicom {

/// What a correction does to one segment.
struct SegmentRevision {
  int number = 0;  ///< In the original.
  /// In place of all its own; empty if those stay.
  std::vector<CertifiedSurface> surfaces;
  Algorithm algorithm;
  /// UTF-8. The segment's codes are then made anew: see recode().
  std::optional<std::string> label;
  std::optional<Colour> colour;
  bool is_dropped = false;
};

/// A new instance in a new series, which cites `original`. If a segment is dropped, the others are
/// numbered anew. UIDs derive from the arguments.
/// \pre Each revision is of another of the original's segments, and one segment is not dropped.
std::unique_ptr<DcmDataset> make_corrected(DcmDataset& original,
                                           std::span<const SegmentRevision> revisions);

/// The same surfaces under other UIDs, with descriptions that begin with a short ASCII warning.
std::unique_ptr<DcmDataset> make_marked_copy(DcmDataset& original, std::string_view warning);

}  // namespace segsurf::dicom
