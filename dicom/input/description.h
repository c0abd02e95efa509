#pragma once

#include <optional>
#include <string>
#include <vector>

#include "dicom/core/charset.h"
#include "dicom/input/source.h"
#include "pipeline/formats/segment_terms.h"
#include "pipeline/volume/planes.h"

namespace segsurf::dicom {

/// Adds a segment with an empty mask. Its description is what is valid of the Segment Description
/// Macro in `given`, with the rest from its name if that is a common organ's, else by default.
/// Returns what had to be made up, in words.
std::vector<std::string> add_segment(Source& source, int number, DcmItem& given,
                                     std::optional<Colour> colour);

/// Adds those of the terms' codes that are whole to a Segment Description.
void put_term_codes(const SegmentTerms& terms, DcmItem& description);

/// The code in the first item of a sequence, as UTF-8. Parts that are missing are empty.
Code read_code(DcmItem& item, const DcmTagKey& sequence, const Charset& charset);

/// Recommended Display CIELab Value, if it is there and whole.
std::optional<Colour> read_colour(DcmItem& item);

/// Collects a fault that many segments may share into one warning.
class SegmentWarnings {
 public:
  void add(int segment_number, const std::vector<std::string>& faults);
  /// Names each by its number, and by its label if it is among `segments`.
  void report(std::span<const Segment> segments, std::vector<std::string>& warnings) const;
  void report(std::vector<std::string>& warnings) const { report({}, warnings); }

 private:
  std::vector<std::pair<std::string, std::vector<int>>> faults_;
};

/// Adds them to the source's warnings, but for those of segments that it does not have.
void report_doubts(std::span<const Doubt> doubts, Source& source);

}  // namespace segsurf::dicom
