#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "dicom/core/dicom_file.h"
#include "pipeline/methods/profile.h"
#include "pipeline/volume/segmentation.h"

namespace segsurf::dicom {

struct InstanceReference {
  std::string sop_class;
  std::string sop_instance;
  std::string series;
};

/// A segmentation with all that its Surface Segmentation takes over from it. For one thread.
struct Source {
  Segmentation segmentation;
  /// Patient, study, frame of reference and character set, among whatever else the input had.
  std::shared_ptr<DcmDataset> header;
  /// For each segment, a whole Segment Description Macro but for the number, in the header's
  /// character set.
  std::vector<std::unique_ptr<DcmItem>> descriptions;
  /// The instances of the same study that it came from.
  std::vector<InstanceReference> cited;
  /// Whether segment numbers are those of the cited instance.
  bool cites_segments = false;
  /// What was wrong with the input, or assumed. They hold no patient names or IDs.
  std::vector<std::string> warnings;
  /// If only some of the input's segments were chosen: their numbers, for the result to state.
  std::vector<int> chosen;

  /// Re-encodes the header and descriptions, so that any text can be added.
  void make_utf8();
  /// Keeps only the segments for which `keep` is true.
  void keep_segments(const std::vector<bool>& keep);
  /// Keeps only the segments with these numbers, and notes the choice. None means all.
  void choose_segments(std::span<const int> numbers);
  /// Changes whenever anything changes that goes into the result.
  std::string content_digest() const;
};

/// Whether the node takes objects of this class as input.
bool is_input_class(std::string_view sop_class);

/// Describes the segments of a SEG or RT Structure Set from its header. Their masks are empty.
/// \throw InputRefused
Source describe_source(DicomFile& file);

/// The same for a Surface Segmentation, so that rules can be applied to it. It gets no masks.
Source describe_surfaces(DicomFile& file);

/// Reads the grid and masks of the segments that `source` has kept.
/// \pre `source` came from describe_source(file).
/// \throw InputRefused
void read_masks(DicomFile& file, const Profile& profile, Source& source);

/// Copies the attributes of the patient and the study, with their character set and time zone.
void copy_patient_and_study(DcmItem& from, DcmItem& to);

}  // namespace segsurf::dicom
