// Correcting a Surface Segmentation, for `edit` and the console alike.
#pragma once

#include <map>

#include "dicom/output/edited.h"
#include "pipeline/correct/tools.h"
#include "server/conversion/correcting/organ_fit.h"

namespace segsurf::server {

/// \throw config::ConfigError if there is none with this number.
const dicom::StoredSegment& find_segment(const dicom::SurfaceFile& file, int number);

struct SegmentChange {
  dicom::SegmentRevision revision;
  std::string label_before;
  std::vector<Edit> edits;
  /// These are set if its shape has changed. The first is a proven bound, both ways.
  double movement_mm = 0;
  double volume_before_mm3 = 0;
  double volume_after_mm3 = 0;
};

/// How much more of a neighbour a segment takes in than it did. It is negative if less.
struct Intrusion {
  int segment = 0;
  int neighbour = 0;
  double volume_mm3 = 0;
};

/// What a correction comes to, certified. Segments go by their numbers before it.
struct Changes {
  std::vector<SegmentChange> segments;
  std::vector<Intrusion> intrusions;

  /// \pre `original` is the instance that was corrected.
  std::unique_ptr<DcmDataset> apply_to(DcmDataset& original) const;
};

/// An instance's segments after some edits. Every shape is sound after every edit. A copy is quick
/// to make, and can be edited on without changing the original.
class Correction {
 public:
  explicit Correction(std::shared_ptr<const dicom::SurfaceFile> file);

  /// \throw EditRefused, MeshingFailed or config::ConfigError, and then changes nothing.
  void apply(const Edit& edit);
  /// Puts a fit in the place of its segment.
  /// \throw MeshingFailed if the fit alone is farther than the limit from the surface.
  void replace(const OrganFit& fit, double max_deviation_mm);

  /// Puts the shape that an earlier correction gave a segment in its place. `edits` are those that
  /// led to it, as they were recorded.
  void replace(int segment, Mesh shape, std::string edits);

  /// As it is now. \throw MeshingFailed if the file's own surface is not sound.
  std::shared_ptr<const Mesh> shape_of(int segment) const;

  /// Checks each new shape whole, and holds it to the distance from the old one that its edits
  /// allow. \throw MeshingFailed
  Changes certify() const;

 private:
  struct Draft {
    /// Null while it has the file's.
    std::shared_ptr<const Mesh> shape;
    std::vector<Edit> edits;
    /// How far the edits can have moved any point.
    double allowed_mm = 0;
    /// Empty unless it was fitted.
    std::string fit_settings;
    std::optional<std::string> label;
    std::optional<Colour> colour;
    bool is_dropped = false;
    /// Those of an earlier correction, whose shape this is.
    std::string earlier_edits;
  };
  class Originals;

  void certify_shape(const Draft& draft, SegmentChange& change) const;
  std::vector<Intrusion> find_intrusions() const;

  std::shared_ptr<const dicom::SurfaceFile> file_;
  /// Shared by all copies, so that each of the file's surfaces is checked only once.
  std::shared_ptr<Originals> originals_;
  std::map<int, Draft> drafts_;
  std::size_t edit_count_ = 0;
};

}  // namespace segsurf::server
