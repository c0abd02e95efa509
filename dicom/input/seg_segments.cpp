#include "dicom/input/seg_segments.h"

#include <fmt/format.h>

#include <set>

#include "dicom/core/attributes.h"
#include "dicom/input/description.h"
#include "pipeline/base/errors.h"
#include "pipeline/base/limits.h"
#include "pipeline/base/text.h"

namespace segsurf::dicom {
namespace {

/// One channel of the palette at a pixel value, from 0 to 1 (PS3.3 C.7.6.3.1.5).
std::optional<double> palette_value(DcmItem& header, const DcmTagKey& descriptor,
                                    const DcmTagKey& data, int value) {
  const std::vector<double> layout = numbers(header, descriptor);
  const Uint16* words = nullptr;
  unsigned long count = 0;
  if (layout.size() != 3 || header.findAndGetUint16Array(data, words, &count).bad() ||
      words == nullptr)
    return {};
  const double entries = layout[0] >= 1 && layout[0] <= 65535 ? layout[0] : 65536;
  const auto index = static_cast<std::size_t>(std::clamp(value - layout[1], 0.0, entries - 1));
  const bool packed = layout[2] == 8 && static_cast<double>(count) < entries;
  if (index / (packed ? 2 : 1) >= count) return {};
  if (packed) return (words[index / 2] >> (index % 2 * 8) & 0xFFU) / 255.0;
  return std::min(1.0, words[index] / (layout[2] == 8 ? 255.0 : 65535.0));
}

std::optional<Colour> palette_colour(DcmItem& header, int value) {
  const auto red = palette_value(header, DCM_RedPaletteColorLookupTableDescriptor,
                                 DCM_RedPaletteColorLookupTableData, value);
  const auto green = palette_value(header, DCM_GreenPaletteColorLookupTableDescriptor,
                                   DCM_GreenPaletteColorLookupTableData, value);
  const auto blue = palette_value(header, DCM_BluePaletteColorLookupTableDescriptor,
                                  DCM_BluePaletteColorLookupTableData, value);
  if (!red || !green || !blue) return {};
  return to_colour({*red, *green, *blue});
}

bool is_background(DcmItem& header, DcmItem& segment, int number) {
  const Code type = read_code(segment, DCM_SegmentedPropertyTypeCodeSequence, Charset(header));
  const bool unnamed =
      !type.complete() || to_lower_ascii(raw_text(segment, DCM_SegmentLabel)) == "background";
  return (type.value == "125040" && type.scheme == "DCM") || (number == 0 && unnamed) ||
         raw_text(header, DCM_PixelPaddingValue) == std::to_string(number);
}

/// Each part would be meshed as if it were the whole organ.
void refuse_concatenation(DcmItem& header) {
  const std::string total = raw_text(header, DCM_InConcatenationTotalNumber);
  if (raw_text(header, DCM_ConcatenationUID).empty() || total == "1") return;
  throw InputRefused(fmt::format(
      "it is one part{} of a concatenation, as {} shows, and holds only some of the frames; export "
      "the segmentation as one instance",
      total.empty() ? "" : " in " + printable(total), name_of(DCM_ConcatenationUID)));
}

}  // namespace

SegType read_seg_type(DcmItem& header) {
  if (find(header, DCM_ImageOrientationSlide) != nullptr) {
    throw InputRefused(
        fmt::format("it is slide microscopy, as {} shows; expected {} in patient space",
                    name_of(DCM_ImageOrientationSlide), name_of(DCM_ImageOrientationPatient)));
  }
  const std::string type = raw_text(header, DCM_SegmentationType);
  if (type == "BINARY" || (type.empty() && raw_text(header, DCM_BitsAllocated) == "1"))
    return SegType::binary;
  if (type == "FRACTIONAL") return SegType::fractional;
  if (type == "LABELMAP") return SegType::label_map;
  throw InputRefused(fmt::format("{} is {}; expected BINARY, FRACTIONAL or LABELMAP",
                                 name_of(DCM_SegmentationType),
                                 type.empty() ? "missing" : in_quotes(type)));
}

std::vector<int> read_segment_numbers(DcmItem& header) {
  const std::vector<DcmItem*> segments = items(header, DCM_SegmentSequence);
  if (segments.empty() || segments.size() > kMaxSegments) {
    throw InputRefused(fmt::format("{} has {} items; expected 1 to {}, which is the limit",
                                   name_of(DCM_SegmentSequence), segments.size(), kMaxSegments));
  }
  std::vector<int> result;
  std::set<int> seen;
  for (DcmItem* const segment : segments) {
    result.push_back(required_integer(*segment, DCM_SegmentNumber, 0, 65535));
    if (!seen.insert(result.back()).second) {
      throw InputRefused(fmt::format("{} {} occurs twice; expected each segment to have its own",
                                     name_of(DCM_SegmentNumber), result.back()));
    }
  }
  return result;
}

void describe_surface_segments(Source& source) {
  const std::vector<int> numbers = read_segment_numbers(*source.header);
  const std::vector<DcmItem*> segments = items(*source.header, DCM_SegmentSequence);
  for (std::size_t i = 0; i < segments.size(); ++i)
    add_segment(source, numbers[i], *segments[i], {});
}

void describe_segments(Source& source) {
  DcmItem& header = *source.header;
  const SegType type = read_seg_type(header);
  refuse_concatenation(header);
  const std::vector<int> segment_numbers = read_segment_numbers(header);
  const std::vector<DcmItem*> segments = items(header, DCM_SegmentSequence);
  SegmentWarnings warnings;
  for (std::size_t i = 0; i < segments.size(); ++i) {
    const int number = segment_numbers[i];
    if (type == SegType::label_map && is_background(header, *segments[i], number)) continue;
    std::optional<Colour> colour = read_colour(*segments[i]);
    if (!colour && type == SegType::label_map) colour = palette_colour(header, number);
    warnings.add(number, add_segment(source, number, *segments[i], colour));
  }
  warnings.report(source.segmentation.segments, source.warnings);
  source.cites_segments = true;
}

}  // namespace segsurf::dicom
