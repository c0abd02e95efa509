#pragma once

#include <optional>
#include <string>
#include <vector>

#include "dicom/core/dcmtk.h"
#include "pipeline/certify/certify.h"
#include "pipeline/formats/model.h"

namespace segsurf::dicom {

struct StoredSurface {
  std::int64_t number = 0;
  /// Its triangles, strips, fans and facets, all as triangles.
  Mesh mesh;
  /// Primitives without area.
  std::size_t vertices = 0;
  std::size_t edges = 0;
  std::size_t lines = 0;
  std::optional<Colour> colour;
  /// As the file says: YES, NO or UNKNOWN.
  std::string finite_volume;
  std::string manifold;
  /// Counts, normals or a bounding box that disagree with the points.
  std::vector<std::string> false_claims;
  /// As segsurf states it in Surface Comments, without the limit. It is a claim, not a finding.
  std::optional<Deviation> deviation;
};

struct StoredSegment {
  int number = 0;
  std::string label;  ///< UTF-8.
  /// The number that it has in the segmentation that it cites, and that instance's UID.
  std::optional<int> source_number;
  std::string source_instance;
  std::vector<std::size_t> surfaces;  ///< Indices.
  /// Of the algorithm that generated its first surface.
  std::string algorithm_name;
  std::string algorithm_parameters;
  /// The last instance that it cites. After a correction, that is the one before.
  std::string last_source_instance;
  /// By a correction, so its label is not the one that it had in the input.
  bool is_renamed = false;
};

struct SurfaceFile {
  std::vector<StoredSegment> segments;
  std::vector<StoredSurface> surfaces;  ///< In the order of Surface Sequence.
  std::vector<std::string> false_claims;
  /// The input's numbers of the segments that it was to be made of. Empty if it states no choice.
  std::vector<int> chosen_segments;
  /// And of those that it states to lie outside the profile's `box_mm`.
  std::vector<int> outside_box;
  /// And of those that corrections have dropped.
  std::vector<int> dropped;
  /// The instance that it is a correction of, if it is one.
  std::string corrected_instance;
};

/// Reads a Surface Segmentation, with long or retired 16-bit index lists. A surface that no segment
/// refers to gets a segment of its own.
/// \throw InputRefused if it is none, or if an index or a coordinate is unusable.
SurfaceFile read_surfaces(DcmDataset& dataset);

/// All of a segment's surfaces as one mesh. Points at the same place are merged if it is open
/// without that, as when it was cut up for 16-bit lists, and unused ones are left out.
Mesh whole_mesh(const SurfaceFile& file, const StoredSegment& segment);

/// A part for each segment that has triangles, with all its surfaces.
/// \throw InputRefused if there is none.
std::vector<Part> to_parts(const SurfaceFile& file);

}  // namespace segsurf::dicom
