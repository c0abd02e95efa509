#pragma once

#include <optional>
#include <string>
#include <vector>

#include "dicom/core/charset.h"
#include "dicom/input/source.h"

namespace segsurf::dicom {

/// Adds a segment with an empty mask. Its description is what is valid of the Segment Description
/// Macro in `given`, with defaults for the rest. Returns what had to be made up, in words.
std::vector<std::string> add_segment(Source& source, int number, DcmItem& given,
                                     std::optional<Colour> colour);

/// The code in the first item of a sequence, as UTF-8. Parts that are missing are empty.
Code read_code(DcmItem& item, const DcmTagKey& sequence, const Charset& charset);

/// Recommended Display CIELab Value, if it is there and whole.
std::optional<Colour> read_colour(DcmItem& item);

/// Collects a fault that many segments may share into one warning.
class SegmentWarnings {
 public:
  void add(int segment_number, const std::vector<std::string>& faults);
  void report(std::vector<std::string>& warnings) const;

 private:
  std::vector<std::pair<std::string, std::vector<int>>> faults_;
};

}  // namespace segsurf::dicom
