#include "server/services/routing/segment_choice.h"

#include "dicom/input/description.h"

namespace segsurf::server {

std::vector<Code> segment_codes(const dicom::Source& source, DcmItem& description) {
  std::vector<Code> codes;
  for (const DcmTagKey& tag :
       {DCM_SegmentedPropertyTypeCodeSequence, DCM_SegmentedPropertyCategoryCodeSequence}) {
    codes.push_back(dicom::read_code(description, tag, dicom::Charset(*source.header)));
  }
  return codes;
}

std::vector<int> pick_segments(const config::Patterns& patterns, const dicom::Source& source) {
  std::vector<int> numbers;
  for (std::size_t i = 0; i < source.descriptions.size(); ++i) {
    std::vector<std::string> names{source.segmentation.segments[i].label};
    for (const Code& code : segment_codes(source, *source.descriptions[i]))
      names.push_back(code.scheme + ":" + code.value);
    if (patterns.accept(names)) numbers.push_back(source.segmentation.segments[i].number);
  }
  return numbers;
}

}  // namespace segsurf::server
