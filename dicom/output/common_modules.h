#pragma once

#include <span>

#include "dicom/input/source.h"
#include "pipeline/methods/method.h"

// The modules that all of segsurf's instances share.

namespace segsurf::dicom {

/// General and Enhanced General Equipment.
void write_equipment(DcmItem& dataset);
/// Adds segsurf to the Contributing Equipment Sequence, with what it did.
void add_own_contribution(DcmItem& dataset, std::string_view description);
/// Whether an instance's equipment is segsurf.
bool is_by_segsurf(DcmItem& dataset);

/// Contribution Descriptions. A SEG that is made of surfaces has the first; and the second, if
/// those surfaces were made of such a SEG in turn.
inline constexpr std::string_view kMadeTheSurfaces = "Made and certified the surfaces";
inline constexpr std::string_view kMadeSegmentationOfSurfaces = "Made the segmentation of surfaces";
/// Whatever is made of a copy that says it is not for use has this one.
inline constexpr std::string_view kMarkedNotForUse = "Marked the surfaces as not for use";
bool has_contribution(DcmItem& dataset, std::string_view description);

/// Sets the instance's creation, series and content dates and times to now: in its time zone if it
/// states one, else in local time.
void write_times(DcmItem& dataset);

/// When an instance was made, as in "20240131 093000".
std::string read_times(DcmItem& dataset);
/// Sets the same dates and times to those that read_times gave.
void write_times(DcmItem& dataset, std::string_view made_at);

/// Four digits that follow from an instance's identity. They tell the versions of one segmentation
/// apart in a list of series.
std::string version_mark(const std::string& identity);

/// Adds a SOP Instance Reference item to a sequence.
DcmItem& add_reference(DcmItem& item, const DcmTagKey& sequence,
                       const InstanceReference& reference);
/// Common Instance Reference, for instances of the same study.
void write_common_references(DcmItem& dataset, std::span<const InstanceReference> references);
std::vector<InstanceReference> read_common_references(DcmItem& dataset);

/// From CID 7162.
Code family_code(AlgorithmFamily family);
/// Adds an Algorithm Identification item to a sequence.
void add_algorithm(DcmItem& item, const DcmTagKey& sequence, const Algorithm& algorithm);

void write_colour(DcmItem& item, const Colour& colour);

}  // namespace segsurf::dicom
