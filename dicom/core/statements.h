// What segsurf states in its Surface Segmentations where DICOM has no attribute for it. Each
// statement is a sentence for people, of a fixed form so that it can be read back.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "dicom/core/dcmtk.h"
#include "pipeline/certify/certify.h"

namespace segsurf::dicom {

/// Sets the line of a surface's Surface Comments that gives its distance from its reference. Mean
/// and Maximum Point Distance cannot hold this: they are between the points themselves.
void state_deviation(const std::optional<Deviation>& deviation, DcmItem& surface);
/// For a surface that was cut into parts: its bound is now of all the segment's surfaces together.
void state_shared_deviation(DcmItem& surface);
/// The limit is not read back, since it follows from the profile.
std::optional<Deviation> read_deviation(DcmItem& surface);

void state_cleaning(std::int64_t removed_voxels, std::int64_t added_voxels, DcmItem& surface);
bool states_cleaning(DcmItem& surface);

/// For an input whose segments a reference cannot name.
void state_source_number(int number, DcmItem& surface);
std::optional<int> read_source_number(DcmItem& surface);

/// Replaces the label with which Surface Comments begins, and says that it is not the input's.
void state_new_label(std::string_view label, DcmItem& surface);
bool has_new_label(DcmItem& surface);

/// Lists of the input's segments.
enum class SegmentList {
  chosen,        ///< Only these were to be meshed.
  cleaned_away,  ///< Cleaning removed all their voxels.
  outside_box,   ///< Their surfaces do not pass through the profile's `box_mm`.
  dropped,       ///< A correction removed them.
};

/// Values for Contribution Description: none for an empty list, and several for a long one.
std::vector<std::string> describe_list(SegmentList list, std::span<const int> numbers);
/// From the Contributing Equipment Sequence. Empty if it states no such list.
std::vector<int> read_list(SegmentList list, DcmItem& dataset);

/// The Algorithm Parameters of a correction, which also keep those of the first generation.
std::string corrected_parameters(std::string_view own, std::string_view earlier);
/// The profile in the Algorithm Parameters that segsurf wrote. Empty if there is none.
std::string_view profile_in(std::string_view parameters);

}  // namespace segsurf::dicom
