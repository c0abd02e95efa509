// Holding a stored result to what it says of itself, for `verify --against`.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "dicom/input/surface_reader.h"
#include "pipeline/methods/profile.h"
#include "pipeline/volume/segmentation.h"

namespace segsurf::cli {

/// What a segment's Algorithm Identification says of its making.
struct Making {
  /// None if segsurf did not make it, or does not say how.
  std::optional<Profile> profile;
  /// Results of version 0.1.0 promise no distance, and do not say which segments were chosen.
  bool promises_distance = false;
  bool corrected = false;
  bool fell_back = false;
};

/// \throw InputRefused if the profile that it names is not valid.
Making read_making(const dicom::StoredSegment& segment);

/// A segment of a result, with what it is compared with.
struct Pairing {
  const dicom::StoredSegment* stored = nullptr;
  Making making;
  /// All its surfaces together.
  Mesh mesh;
  bool closed = false;
  /// Null if the segmentation has no voxels for it.
  const Segment* twin = nullptr;
  /// The voxel centres inside it, if it is closed and has a twin.
  Mask enclosed;
  /// Whether the segmentation is the instance that a correction started from.
  bool twin_is_predecessor = false;
};

struct Finding {
  /// The bound that the file states, if any.
  std::optional<double> stated_mm;
  /// What could be checked, or why nothing could, in a few words.
  std::string checked;
  std::vector<std::string> faults;
};

/// Checks each segment against the promise of its own profile and the bound that it states, and
/// then those that promise not to overlap against each other. Returns a finding for each. \pre The
/// segmentation has been read and cleaned as the result's profile says.
std::vector<Finding> check_promises(const dicom::SurfaceFile& file,
                                    std::span<const Pairing> pairings,
                                    const Segmentation& segmentation);

}  // namespace segsurf::cli
